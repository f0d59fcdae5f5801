"""`--watch`, as files come and go."""

import subprocess
import sys
import threading


def test_watch_sees_an_import_come_back_in_a_subfolder(save, tmp_path):
    save("a.qlaw", 'use standard, "lib/one.qlaw"\nunder Prob\nlaw is_zero: zero == return 0')
    save("lib/one.qlaw", 'use "deeper/zero.qlaw"')
    command = [sys.executable, "-m", "qlogic", "check", "a.qlaw", "--watch"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        patience = threading.Timer(120, process.kill)
        patience.start()

        def prints(text):
            seen = any(text in line for line in process.stdout)
            return seen and any(line.startswith(b"Watching") for line in process.stdout)

        try:
            assert prints(b"no such file")
            zero = save("lib/deeper/zero.qlaw", "def zero = return 0")
            assert prints(b"all pass")
            zero.unlink()
            assert prints(b"no such file")
            save("lib/deeper/zero.qlaw", "def zero = return 1")
            assert prints(b"1 fail")
        finally:
            patience.cancel()
            process.kill()
