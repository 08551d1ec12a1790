"""A headset, a cue program and a listener around the bridge. Prints what the listener heard."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

folder, model, names, label = Path(sys.argv[1]), sys.argv[2], sys.argv[3].split(","), sys.argv[4]
(folder / "lsl.cfg").write_text(
    "[ports]\nIPv6 = disable\n"
    "[multicast]\nResolveScope = machine\n[lab]\nKnownPeers = {127.0.0.1}\n"
)
os.environ["LSLAPICFG"] = str(folder / "lsl.cfg")
os.environ["PYTHONPATH"] = str(Path(__file__).parents[3] / "client/python")

import pylsl  # noqa: E402

info = pylsl.StreamInfo("headset", "EEG", len(names), 125, "float32", "headset")
info.set_channel_labels(names)
info.set_channel_units("millivolts")
headset = pylsl.StreamOutlet(info)
cues = pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, "string", "cues"))
words = ["-m", "vigil.lsl", "--model", model, "--markers", "cues", "--out", folder / "run"]
with subprocess.Popen(
    [sys.executable, *words, "--duration", "120"], stdout=subprocess.PIPE
) as bridge:
    try:
        inlets = [
            pylsl.StreamInlet(pylsl.resolve_byprop("type", kind, timeout=90)[0])
            for kind in ("TSD", "Decisions")
        ]
        for inlet in inlets:
            inlet.open_stream(30)
        assert headset.wait_for_consumers(30)
        began = pylsl.local_clock()
        cues.push_sample([json.dumps({"label": label, "question": "Is it day?"})], began + 4)
        samples = np.load(folder / "samples.npy").T / 1000
        for first in range(0, len(samples), 9):
            headset.push_chunk(samples[first : first + 9].tolist(), began + (first + 8) / 125)
        heard = {"samples": [inlets[0].pull_sample(30)[0] for _ in samples]}
        heard["decision"] = json.loads(inlets[1].pull_sample(30)[0][0])
    finally:
        bridge.send_signal(signal.SIGINT)
    print(json.dumps(heard | {"summary": json.load(bridge.stdout)}))
