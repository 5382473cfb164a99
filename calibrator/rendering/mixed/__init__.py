"""Two fields of coloured backlight times a grey LCD (Huang et al. 2017).

Pictures here have their colours along the first axis, and are relative to the mean full white.
"""
