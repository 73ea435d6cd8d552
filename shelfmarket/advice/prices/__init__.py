"""From fitted demand to advised prices: habits, rules, calendars and the verdict."""
