"""Downloaded rain, prices and harvests, as tidy records."""
