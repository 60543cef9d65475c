from servers import running, with_kernels_that_run

# As on a busy server: the dashboard arrives long after the kernel has said that its cell is done.
DASHBOARD_ARRIVES_LATE = """
from ipykernel.iostream import IOPubThread

send, held = IOPubThread._really_send, []

def release(thread):
    for message in held:
        send(thread, message)
    held.clear()

def send_late(thread, message, *rest, **options):
    if any(b"metamend.preview" in bytes(part) for part in message):
        thread.io_loop.call_later(6, release, thread)
    elif not held:
        return send(thread, message, *rest, **options)
    held.append(message)

IOPubThread._really_send = send_late
"""


def test_a_page_waits_for_outputs_that_arrive_late(tmp_path):
    variables = with_kernels_that_run(DASHBOARD_ARRIVES_LATE, tmp_path)
    with running("--warm", "0", env=variables) as server:
        _, page = server.get("/voila/render/missing_se.ipynb")
    assert b'class="mm-preview' in page
