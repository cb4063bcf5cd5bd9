"""The shaking of one earthquake: `psha scenario`."""
