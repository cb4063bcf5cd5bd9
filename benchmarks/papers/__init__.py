"""The examples beside the statements of their papers."""
