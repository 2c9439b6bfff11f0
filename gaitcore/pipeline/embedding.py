"""The Python half of `gaitcore_create` in gaitcore_c/api/gaitcore.h.

Programs that were built against that header call `create` by name, so it must stay here.
"""

from gaitcore.errors import InputError
from gaitcore.pipeline.stream import Stream
from gaitcore_c.api.handle import API_VERSION, open_handle


def create(saved: bytes, api_version: int) -> int:
    """Return the address of a new handle, which the caller must free."""
    if api_version > API_VERSION:
        raise InputError(
            f"the program was built for version {api_version} of gaitcore.h, and this gaitcore "
            f"has version {API_VERSION}: upgrade gaitcore"
        )
    return open_handle(Stream.from_bytes(saved)._engine)
