"""The guidance's part in guarding an autopilot's mission: looking along it, and flying it during a take-over."""
