"""Text to terms and back: decoding, the reader, operators, the writer and messages."""
