"""The paper's studies, its validation of formulas, and its grading of language models."""
