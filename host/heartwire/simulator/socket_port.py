"""A TCP port on loopback that behaves like a serial port: one program at a time, and no memory."""

import select
import socket
import threading
from contextlib import suppress

_POLL_S = 0.05


class SocketPort:
    def __init__(self, closing: threading.Event) -> None:
        self._closing = closing
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    @property
    def connected(self) -> bool:
        return self._client is not None

    def read(self, timeout_s: float = 0) -> bytes:
        """Wait for what the client wrote, and meanwhile see clients come and go."""
        watched = [self._listener, self._client] if self._client else [self._listener]
        ready, _, _ = select.select(watched, [], [], timeout_s)
        if self._client in ready:
            return self._receive()  # first, so that a client that has left frees the port
        if ready:
            self._accept()
        return b""

    def write(self, data: bytes) -> None:
        """Waits for a slow client. With none, the bytes are lost."""
        while data and self._client and not self._closing.is_set():
            try:
                if select.select([], [self._client], [], _POLL_S)[1]:
                    data = data[self._client.send(data) :]
            except BlockingIOError:
                continue
            except OSError:
                self.hang_up()

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self._listener.close()
        if self._client:
            with suppress(OSError):  # unread input would turn the close into a reset, which loses data
                self._client.shutdown(socket.SHUT_WR)
                self._client.recv(1 << 16)
        self.hang_up()

    def _receive(self) -> bytes:
        assert self._client
        try:
            data = self._client.recv(4096)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        if not data:
            self.hang_up()
        return data

    def _accept(self) -> None:
        with suppress(OSError):
            client, _ = self._listener.accept()
            if self._client:
                client.close()
                return
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = client
