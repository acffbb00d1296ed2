"""The paper's auction in plain Python, on any kind of number: floats, fractions or stand-ins."""
