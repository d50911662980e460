"""What the dates and the values alone show, and the network would miss.

The network counts steps and sees no dates, so it misses a payday, a month's working days, and the
day on which a yearly peak ends. The calendar regression finds some of these too, but would take
several times as long as all the rest of a forecast. Start with `search.py`.
"""
