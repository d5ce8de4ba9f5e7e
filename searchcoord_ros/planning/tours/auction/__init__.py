"""The auction that robots hold among themselves, as state machines without I/O."""
