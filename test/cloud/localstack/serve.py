"""Runs LocalStack on loopback alone, since it runs code for anyone who connects.

Its server ignores the IPv4 host in GATEWAY_LISTEN, and would listen on every interface.
"""

import functools
import runpy

from twisted.internet import endpoints

endpoints.TCP4ServerEndpoint.__init__ = functools.partialmethod(
    endpoints.TCP4ServerEndpoint.__init__, interface="127.0.0.1"
)
runpy.run_module("localstack.runtime.main", run_name="__main__")
