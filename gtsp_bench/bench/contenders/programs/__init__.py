"""Running a program from outside: its command, the files it reads and writes, its process."""
