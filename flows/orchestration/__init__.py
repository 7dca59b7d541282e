"""Prefect: its server, the flows and their schedules.

Prefect starts to report on its use as it is imported, so that is switched off here, before any
module of this package can import it.
"""

import os

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
    # The server that Prefect would start unasked is slow and loses the tasks' history.
    PREFECT_SERVER_ALLOW_EPHEMERAL_MODE="false",
)
# Prefect's log belongs on its page. The terminal gets towtank's own messages.
os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
