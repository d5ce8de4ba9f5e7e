"""What each robot and the auditor decide, as state machines without I/O."""
