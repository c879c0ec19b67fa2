"""Lets LocalStack run Node Lambdas with no Docker: each instance is a process that loads the real bundle.

LocalStack finds this through the entry point in the dist-info folder beside it.
"""

import functools
import json
import os
import select
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from localstack.services.lambda_.invocation.lambda_models import FunctionVersion, InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.lambda_.invocation.runtime_executor import RuntimeExecutor
from localstack.services.stepfunctions.asl.component.common.path import result_path
from localstack.services.stepfunctions.asl.utils import json_path
from localstack.utils.cloudwatch import cloudwatch_util

RUNTIME = Path(__file__).with_name("runtime.mjs")

# LocalStack builds a parser's tables anew for every JSONPath that it evaluates, which takes most of its time.
json_path.parse = functools.cache(json_path.parse)
result_path.parse = functools.cache(result_path.parse)
# It also sends itself a request, and commits to a database, to count each invocation. Nothing reads that.
cloudwatch_util.is_api_enabled = lambda api: False


class NodeExecutor(RuntimeExecutor):
    process: subprocess.Popen[bytes] | None = None

    def start(self, env_vars: dict[str, str]) -> None:
        self.env = {name: str(value) for name, value in env_vars.items()} | {
            "PATH": os.environ["PATH"],
            "LAMBDA_TASK_ROOT": str(self.function_version.config.code.get_unzipped_code_location()),
            "AWS_ENDPOINT_URL_S3": env_vars["AWS_ENDPOINT_URL"],
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self.log = tempfile.TemporaryFile("a+b")

    def spawn(self) -> subprocess.Popen[bytes]:
        """Replies have a pipe of their own, because the function logs to standard output."""
        read_end, write_end = os.pipe()
        process = subprocess.Popen(
            ["node", str(RUNTIME), str(write_end)],
            env=self.env,
            stdin=subprocess.PIPE,
            stdout=self.log,
            stderr=self.log,
            pass_fds=[write_end],
        )
        os.close(write_end)
        self.replies = os.fdopen(read_end, "rb")
        return process

    def invoke(self, payload: dict[str, str]) -> InvocationResult:
        if self.process is None or self.process.poll() is not None:
            self.process = self.spawn()
        self.process.stdin.write(json.dumps(payload).encode() + b"\n")
        self.process.stdin.flush()

        timeout = self.function_version.config.timeout
        poller = select.poll()
        poller.register(self.replies)
        if not poller.poll(timeout * 1000):
            reply = self.abandon("Sandbox.Timedout", f"Task timed out after {timeout} seconds")
        elif line := self.replies.readline():
            reply = json.loads(line)
        else:
            reply = self.abandon("Runtime.ExitError", "Runtime exited without a reply")
        body = json.dumps(reply["body"]).encode()
        return InvocationResult(payload["invoke-id"], body, reply["isError"], self.get_logs() + "END\n")

    def abandon(self, error_type: str, message: str) -> dict[str, Any]:
        self.stop()
        return {"isError": True, "body": {"errorType": error_type, "errorMessage": message}}

    def stop(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.communicate()
            self.replies.close()
            self.process = None

    def get_logs(self) -> str:
        self.log.seek(0)
        text = self.log.read().decode(errors="replace")
        self.log.truncate(0)
        return text

    def get_address(self) -> str:
        return "127.0.0.1"

    def get_endpoint_from_executor(self) -> str:
        return "127.0.0.1"

    def get_runtime_endpoint(self) -> str:
        return ""

    @classmethod
    def prepare_version(cls, function_version: FunctionVersion) -> None:
        function_version.config.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version: FunctionVersion) -> None:
        """LocalStack removes the unzipped code itself."""


class NodeExecutorPlugin(RuntimeExecutorPlugin):
    name = "node"

    def load(self, *args: Any, **kwargs: Any) -> type[RuntimeExecutor]:
        return NodeExecutor
