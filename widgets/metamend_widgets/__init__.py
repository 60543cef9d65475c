"""Charts, controls and dashboards for metamend."""
