"""The interactive lab. It keeps no state: every request says all that it is about."""
