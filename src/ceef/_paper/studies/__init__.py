"""The paper's three experiments, and the null calibration of the tests."""
