"""The commands, in this process and in real ones."""
