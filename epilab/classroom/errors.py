class ClassroomError(Exception):
    """A problem that the user can mend. The command line shows its message without a traceback."""
