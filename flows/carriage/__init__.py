"""What the operator sees and does at the carriage: the screens of check, acquire and replay."""
