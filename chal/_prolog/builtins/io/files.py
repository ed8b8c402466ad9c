"""Files, folders and their names."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from chal._base import expect
from chal._base.errors import existence_error
from chal._base.source import Source
from chal._base.terms import NIL, String, Term, Var, make_list
from chal._prolog.builtins.io.stream_opening import CODECS, file_name
from chal._prolog.builtins.option_lists import OptionList
from chal._prolog.builtins.text import atomic_text, code_list
from chal._prolog.engine.registry import builtin
from chal._syntax.decoding import data_source, file_error, read_bytes
from chal._syntax.reader import Reader

if TYPE_CHECKING:
    from chal._prolog.engine.machine import Machine

Result = TypeVar("Result")

_PERMISSIONS = {
    "read": os.R_OK,
    "write": os.W_OK,
    "append": os.W_OK,
    "execute": os.X_OK,
    "search": os.X_OK,
    "exist": os.F_OK,
}


def _on_file(action: str, operation: Callable[[str], Result], term: Term) -> Result:
    path = file_name(term)
    try:
        return operation(path)
    except (OSError, ValueError) as failure:
        raise file_error(path, failure, action) from None


def _accessible(path: str, mode: str) -> bool:
    if mode in ("write", "append") and not os.path.exists(path):
        path = os.path.dirname(path) or os.curdir
    return mode == "none" or (os.path.exists(path) and os.access(path, _PERMISSIONS[mode]))


@builtin("exists_file(+File)")
def exists_file(machine: Machine, file: Term) -> bool:
    """File is an ordinary file."""
    return os.path.isfile(file_name(file))


@builtin("exists_directory(+Directory)")
def exists_directory(machine: Machine, directory: Term) -> bool:
    """Directory is a folder."""
    return os.path.isdir(file_name(directory))


@builtin("access_file(+File, +Mode)")
def access_file(machine: Machine, file: Term, mode: Term) -> bool:
    """File can be used in Mode: read, write, append, execute, exist or none."""
    options = OptionList(make_list([("access", mode)]), "io_mode")
    return _accessible(file_name(file), options.choice("access", (*_PERMISSIONS, "none"), "none"))


@builtin("size_file(+File, -Bytes)")
def size_file(machine: Machine, file: Term, size: Term) -> bool:
    """File is Bytes long."""
    return machine.unify(size, _on_file("measure", os.path.getsize, file))


@builtin("time_file(+File, -Time)")
def time_file(machine: Machine, file: Term, time: Term) -> bool:
    """File was last changed at Time, as get_time/1 counts it."""
    return machine.unify(time, _on_file("inspect", os.path.getmtime, file))


@builtin("delete_file(+File)")
def delete_file(machine: Machine, file: Term) -> bool:
    """Remove File."""
    _on_file("delete", os.remove, file)
    return True


@builtin("rename_file(+Old, +New)")
def rename_file(machine: Machine, old: Term, new: Term) -> bool:
    """Give a file a new name, in place of any file that has it."""
    _on_file("rename", lambda path: os.replace(path, file_name(new)), old)
    return True


@builtin("make_directory(+Directory)")
def make_directory(machine: Machine, directory: Term) -> bool:
    """Create a folder."""
    _on_file("create", os.mkdir, directory)
    return True


@builtin("make_directory_path(+Directory)")
def make_directory_path(machine: Machine, directory: Term) -> bool:
    """Create a folder and those above it, where they are missing."""
    _on_file("create", lambda path: os.makedirs(path, exist_ok=True), directory)
    return True


@builtin("delete_directory(+Directory)")
def delete_directory(machine: Machine, directory: Term) -> bool:
    """Remove an empty folder."""
    _on_file("delete", os.rmdir, directory)
    return True


@builtin("directory_files(+Directory, -Entries)")
def directory_files(machine: Machine, directory: Term, entries: Term) -> bool:
    """Entries are the names in a folder, in order, with . and .. first."""
    return machine.unify(entries, make_list([".", "..", *sorted(_on_file("list", os.listdir, directory))]))


@builtin("expand_file_name(+Pattern, -Files)")
def expand_file_name(machine: Machine, pattern: Term, files: Term) -> bool:
    """Files are those that match a pattern with *, ? or [...], in order. ~ and $NAME are expanded."""
    import glob

    path = os.path.expandvars(_on_file("expand", os.path.expanduser, pattern))
    return machine.unify(files, make_list(sorted(glob.glob(path)) if glob.escape(path) != path else [path]))


@builtin("working_directory(-Old, +New)")
def working_directory(machine: Machine, old: Term, new: Term) -> bool:
    """Old is the current folder, and New becomes it."""
    if not machine.unify(old, os.path.join(os.getcwd(), "")):
        return False
    _on_file("enter", lambda path: os.chdir(path or os.curdir), new)
    return True


@builtin("tmp_file(+Base, -File)")
def tmp_file(machine: Machine, base: Term, file: Term) -> bool:
    """File is an unused name in the folder for temporary files."""
    import tempfile

    name = f"chal_{atomic_text(base)}_{os.urandom(8).hex()}"
    return machine.unify(file, os.path.join(tempfile.gettempdir(), name))


@builtin("absolute_file_name(+File, -Absolute)")
@builtin("absolute_file_name(+File, -Absolute, +Options)")
def absolute_file_name(machine: Machine, file: Term, absolute: Term, option_list: Term = None) -> bool:
    """Absolute is the full path of File.

    Options: relative_to(Path), extensions(List), access(Mode), file_type(prolog or directory),
    file_errors(error or fail).
    """
    options = OptionList(option_list, "absolute_file_name_option")
    base = file_name(options.get("relative_to", os.curdir))
    path = os.path.abspath(
        os.path.join(os.path.dirname(base) if os.path.isfile(base) else base, file_name(file))
    )
    kind, access = options.get("file_type"), options.choice("access", (*_PERMISSIONS, "none"), "none")
    default = ["chal", "pl", ""] if kind in ("prolog", "source") else [""]
    for extension in expect.proper_list(options.get("extensions", make_list(default))):
        candidate = _with_extension(path, atomic_text(extension))
        if _accessible(candidate, access) and (kind != "directory" or os.path.isdir(candidate)):
            return machine.unify(absolute, candidate)
    if options.choice("file_errors", ("error", "fail"), "error") == "fail":
        return False
    raise existence_error("source_sink", file)


@builtin("is_absolute_file_name(+File)")
def is_absolute_file_name(machine: Machine, file: Term) -> bool:
    """File does not depend on the current folder."""
    return os.path.isabs(file_name(file))


@builtin("file_base_name(+Path, -Name)")
def file_base_name(machine: Machine, path: Term, name: Term) -> bool:
    """Name is the last part of Path."""
    return machine.unify(name, os.path.basename(file_name(path).rstrip("/")))


@builtin("file_directory_name(+Path, -Directory)")
def file_directory_name(machine: Machine, path: Term, directory: Term) -> bool:
    """Directory is Path without its last part."""
    text = file_name(path)
    return machine.unify(directory, os.path.dirname(text.rstrip("/") or text) or os.curdir)


@builtin("directory_file_path(?Directory, ?File, ?Path)")
def directory_file_path(machine: Machine, directory: Term, file: Term, path: Term) -> bool:
    """Path is File within Directory."""
    if type(directory) is Var:
        return file_directory_name(machine, path, directory) and file_base_name(machine, path, file)
    folder = "" if file_name(directory) == os.curdir else os.path.join(file_name(directory), "")
    if type(file) is not Var:
        return machine.unify(path, os.path.join(folder, file_name(file)))
    return file_name(path).startswith(folder) and machine.unify(file, file_name(path)[len(folder) :])


def _with_extension(base: str, extension: str) -> str:
    ending = "." + extension.removeprefix(".") if extension else ""
    return base if base.endswith(ending) else base + ending


@builtin("file_name_extension(?Base, ?Extension, ?Name)")
def file_name_extension(machine: Machine, base: Term, extension: Term, name: Term) -> bool:
    """Name is Base, a dot and Extension."""
    if type(name) is Var:
        return machine.unify(name, _with_extension(atomic_text(base), atomic_text(extension)))
    stem, ending = os.path.splitext(file_name(name))
    if type(extension) is not Var:
        extension = atomic_text(extension).removeprefix(".")
    return machine.unify(base, stem) and machine.unify(extension, ending[1:])


def file_source(machine: Machine, file: Term, options: OptionList) -> Source:
    """A file's text, decoded as a program's is unless the option encoding(Name) is given."""
    path = file_name(file)
    data, encoding = read_bytes(path), options.choice("encoding", CODECS, "utf8")
    if encoding == "octet" or options.get("type") == "binary":
        return Source(path, data.decode("latin-1"))
    return data_source(path, data, CODECS[encoding], machine.monitor.warn)


@builtin("read_file_to_string(+File, -String, +Options)")
def read_file_to_string(machine: Machine, file: Term, string: Term, options: Term) -> bool:
    """String is the text of File. The option encoding(Name) overrules detection."""
    return machine.unify(
        string, String(file_source(machine, file, OptionList(options, "stream_option")).text)
    )


@builtin("read_file_to_codes(+File, -Codes, +Options)")
def read_file_to_codes(machine: Machine, file: Term, codes: Term, options: Term) -> bool:
    """Codes is the text of File, or with type(binary), its bytes."""
    return machine.unify(
        codes, code_list(file_source(machine, file, OptionList(options, "stream_option")).text)
    )


@builtin("read_file_to_terms(+File, -Terms, +Options)")
def read_file_to_terms(machine: Machine, file: Term, result: Term, option_list: Term) -> bool:
    """Terms are the clauses in File, read but not loaded."""
    options = OptionList(option_list, "stream_option")
    reader = Reader(file_source(machine, file, options), machine.runtime.operators, machine.runtime.flags)
    terms = []
    while (sentence := reader.read()) is not None:
        machine.monitor.poll()
        terms.append(sentence.term)
    return machine.unify(result, make_list(terms, options.values.get("tail", NIL)))
