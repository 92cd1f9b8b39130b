"""The compiled core: the shared order book and the capacity module of AM 5(2). It imports numba.

`state` defines the terms that all modules use, and `entries.run_events` is where an event begins its way.
Functions take orders, books and contracts by their number in a table. The lines that add to `engine.work`
only count the effort (see `intraday.work`), and can be skipped when reading the rules.

Each module uses only those above it:

    jit        how functions are compiled, and the clock
    state      the tables that hold a market in mid-session
    queues     each zone's orders in price-time order
    capacity   the room on each border, and what allocating it wakes
    routing    routes between zones
    trades     making trades, and taking them back
    matching   an incoming order against the book
    blocks     all-or-none orders
    batch      resting orders that have become executable
    checks     what a live market would turn down
    actions    one function for each kind of event
    entries    what Python calls: the loop over the events, and local views
    setup      the state in which a day begins
"""
