"""The paper's results one by one: public faces for the code that decompose runs."""
