"""The paper's two-stage evaluation of language models."""
