import subprocess
from pathlib import Path

import numpy as np
from support import ROOT
from test_embedding import compile_c, events_in

import gaitcore as gc
from gaitcore.pipeline.outcomes import columns_in


def test_the_c_header_takes_a_gyroscope_and_gives_a_stream_s_events(tmp_path):
    header = Path(gc.get_include(), "gaitcore_c/api")
    source = (ROOT / "tests/every_field.c").read_text().replace("float xyz[3];", "float xyz[6];")
    (tmp_path / "six.c").write_text(source)
    environment = compile_c(tmp_path / "six.c", tmp_path / "program", header)
    test = gc.simulate_up_and_go()
    rows = np.hstack([test.xyz, test.gyro])
    rows.tofile(tmp_path / "samples")
    stream = gc.Stream(100, 2, "waist", axes="up=+z,forward=+x", gyro=True)
    stream.save(tmp_path / "stream")
    command = [tmp_path / "program", tmp_path / "stream", tmp_path / "samples", str(len(rows))]
    written = subprocess.run(command, capture_output=True, env=environment, check=True).stdout
    updates = stream.push(rows, sensor=1), stream.flush(sensor=1)

    kinds = {queue.name: (kind, dtype) for queue, kind, dtype in events_in(header)}
    for name in ("strides", "turns", "transitions"):
        events = np.frombuffer(written, kinds[name][1])
        events = events[events["event"] == kinds[name][0]]
        expected = np.concatenate([getattr(each, name) for each in updates])
        assert len(expected) >= 2
        for column in columns_in(f"stream.{name}"):
            values = events[column.name]
            values = np.take(column.labels, values) if column.labels else values
            np.testing.assert_array_equal(values, expected[column.name], f"{name}.{column.name}")
