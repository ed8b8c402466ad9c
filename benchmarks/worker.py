"""The process of one side. It reads a pickled job from the file named, and leaves its measurement there."""

import pickle
import sys
from pathlib import Path

from benchmarks.stopwatch import Stopwatch

if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    file = Path(sys.argv[1])
    run, settings = pickle.loads(file.read_bytes())
    watch = Stopwatch(settings)
    file.write_bytes(pickle.dumps(watch.measurement(run(watch))))
