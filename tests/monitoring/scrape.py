#!/usr/bin/env python3
"""Checks dashboards/ against a real Prometheus that scrapes `weir demo`.

Usage: tests/monitoring/scrape.py target/debug/weir
"""

import contextlib
import json
import math
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DASHBOARDS = ROOT / "dashboards"
# Only a failing run waits this long.
PATIENCE_S = 90
# A proxy in the environment must not be asked for loopback.
HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, **query):
    with HTTP.open(f"{url}?{urllib.parse.urlencode(query)}" if query else url, timeout=30) as answer:
        return answer.read().decode()


def settle(what, faults):
    """Waits until `faults()` has none."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            left = faults()
        except OSError as error:
            left = [str(error)]
        if not left:
            return print(f"ok: {what}")
        if time.monotonic() > deadline:
            sys.exit("\n  ".join([f"FAILED: {what}", *left]))
        time.sleep(0.5)


def free_addresses(count):
    with contextlib.ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [f"127.0.0.1:{each.getsockname()[1]}" for each in held]


@contextlib.contextmanager
def running(*command):
    """Shows what the program said only if the test fails."""
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            yield
        except BaseException:
            log.seek(0)
            print(f"{command[0]} said:\n", *log.readlines()[-15:], sep="", file=sys.stderr)
            raise
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def promtool(*arguments, text=""):
    done = subprocess.run(
        ["promtool", *arguments], input=text, text=True, capture_output=True, cwd=DASHBOARDS
    )
    if done.returncode != 0:
        sys.exit(f"FAILED: promtool {' '.join(arguments)}\n{done.stdout}{done.stderr}")
    print("ok: promtool", *arguments)


class Prometheus:
    def __init__(self, address):
        self.url = f"http://{address}/api/v1"

    def ask(self, path, **query):
        try:
            return json.loads(fetch(f"{self.url}/{path}", **query))["data"]
        except urllib.error.HTTPError as error:
            if error.code in (400, 422):
                sys.exit(f"FAILED: {query}: {error.read().decode()}")
            raise

    def has_data(self, expression):
        """NaN draws nothing, so it is not data."""
        series = self.ask("query", query=expression)["result"]
        return any(math.isfinite(float(each["value"][1])) for each in series)

    def alerts(self):
        return [rule for group in self.ask("rules")["groups"] for rule in group["rules"]]


def dashboard_queries(instance):
    """Each as Grafana would send it, after where it is from."""
    variables = {"$instance": instance, "$__rate_interval": "2m", "$__range": "1h"}
    for path in sorted(DASHBOARDS.glob("*.json")):
        dashboard = json.loads(path.read_text())
        chooser = next(v for v in dashboard["templating"]["list"] if v["name"] == "instance")
        source = re.fullmatch(r"label_values\((\w+), instance\)", chooser["query"])[1]
        yield f"{path.name}, the instance variable", f'{source}{{instance="{instance}"}}'
        for panel in dashboard["panels"]:
            if panel["type"] == "row":
                continue
            where = f"{path.name}, {panel['title']}"
            assert panel["datasource"]["uid"] == "${datasource}", f"{where}: a fixed data source"
            assert panel["description"] and panel["targets"], f"{where}: incomplete"
            for target in panel["targets"]:
                expression = target["expr"]
                assert "$instance" in expression, f"{where}: ignores the instance"
                assert not re.search(r"vector\(|absent", expression), f"{where}: makes data up"
                for name, value in variables.items():
                    expression = expression.replace(name, value)
                yield where, expression


def alert_faults(prometheus):
    known = set(prometheus.ask("label/__name__/values"))
    runbook = (ROOT / "docs/runbook.md").read_text()
    tests = (DASHBOARDS / "alerts.test.yml").read_text()
    alerts = prometheus.alerts()
    faults = [] if alerts else ["no alert is loaded"]
    for alert in alerts:
        name = alert["name"]
        used = set(re.findall(r"\b(?:weir_\w+|process_\w+|up)\b", alert["query"]))
        faults += [f"{name}: no metric {metric}" for metric in used - known]
        checks = {
            "uses no metric of weir's": used,
            f"is not evaluated: {alert.get('lastError')}": alert["health"] == "ok",
            "has no entry in the runbook": f"\n## {name}\n" in runbook,
            "links to another entry": alert["annotations"]["runbook"].endswith(f"#{name.lower()}"),
            "has no unit test": f'alertname="{name}"' in tests,
        }
        faults += [f"{name} {fault}" for fault, passed in checks.items() if not passed]
    return faults


def configure(folder, target):
    config = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": [str(DASHBOARDS / "alerts.rules.yml")],
        "scrape_configs": [{"job_name": "weir", "static_configs": [{"targets": [target]}]}],
    }
    path = Path(folder, "prometheus.yml")
    path.write_text(json.dumps(config))
    return path


def main(weir):
    daemon, server = free_addresses(2)
    prometheus = Prometheus(server)
    queries = list(dashboard_queries(daemon))
    assert queries, "no dashboards"

    def empty_queries():
        queries[:] = [query for query in queries if not prometheus.has_data(query[1])]
        return [f"{where}: {expression}" for where, expression in queries]

    # Fast enough that the optimiser and the routers have work while they are watched.
    demo = ["--listen", daemon, "--broker-listen", "127.0.0.1:0", "--speed", "720"]
    with (
        tempfile.TemporaryDirectory() as folder,
        running(weir, "demo", *demo, "--duration", "10m"),
        running(
            "prometheus",
            f"--config.file={configure(folder, daemon)}",
            f"--storage.tsdb.path={folder}/data",
            f"--web.listen-address={server}",
        ),
    ):
        promtool("check", "rules", "--lint-fatal", "alerts.rules.yml")
        promtool("test", "rules", "alerts.test.yml")
        ready = "weir_ready == 1"
        settle("the demo is scraped", lambda: [] if prometheus.has_data(ready) else [ready])
        promtool("check", "metrics", text=fetch(f"http://{daemon}/metrics"))
        settle(f"{len(queries)} dashboard queries return data", empty_queries)
        settle("every alert has its metrics, runbook and test", lambda: alert_faults(prometheus))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
