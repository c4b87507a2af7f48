"""The command line.

`main` loads each subcommand's module on demand, and is the one place where a `SpliceweaveError`
becomes a message. Each module's `command` reads files, calls the library and writes.
"""
