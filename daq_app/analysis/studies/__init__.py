"""Results that need a whole set of runs. The modules in `analysis.kinds` say which kind of test gets which."""
