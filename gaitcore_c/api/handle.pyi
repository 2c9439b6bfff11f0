from gaitcore_c.engine.live import LiveEngine

API_VERSION: int

def open_handle(engine: LiveEngine) -> int: ...
