"""Linear constraints over reals and integers. HiGHS proposes, and exact arithmetic proves."""
