"""An independent check of a day's event log, in plain Python. It shares no code with the simulator."""
