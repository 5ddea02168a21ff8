"""The names of a plan's files. The service needs them without the readers, which are slow to load."""

DECISION_FILES = (
    SCHEDULE := "schedule.csv",
    CLOSURE := "closure.csv",
    INVESTMENTS := "investments.csv",
    CUTOFFS := "cutoffs.csv",
    GROUPS := "groups.csv",
    POLICY := "policy.csv",
    STREAMS := "streams.csv",
)
