import os


def tune(name, default):
    return type(default)(os.environ.get("T_" + name, default))
