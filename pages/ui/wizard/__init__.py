"""The Load tab of the Data page: files in, a check of what was read, and only then a change to the workspace."""
