"""The inverse problem: from a recording on the skin to the acceleration of the bone."""
