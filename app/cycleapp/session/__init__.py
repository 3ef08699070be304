"""A visit's state as one value: data, work, Undo, projects and recovery."""
