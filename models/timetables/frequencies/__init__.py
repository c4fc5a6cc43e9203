"""Each route's headway by period, for the least waiting plus operating cost."""
