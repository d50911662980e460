"""Small Chronos models with random weights, and a hub on this machine that serves one."""

import contextlib
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

COMMIT = "0123456789abcdef0123456789abcdef01234567"
_DECILES = [each / 10 for each in range(1, 10)]
_SMALL = {"d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 1, "num_heads": 2}


def small_model(folder, kind="2", seed=0):
    import chronos
    import torch
    import transformers

    torch.manual_seed(seed)
    if kind == "2":
        own = {"context_length": 512, "quantiles": _DECILES, "use_reg_token": True}
        own |= dict.fromkeys(["input_patch_size", "input_patch_stride", "output_patch_size"], 16)
        config = chronos.chronos2.Chronos2CoreConfig(
            **_SMALL, chronos_config=own, chronos_pipeline_class="Chronos2Pipeline"
        )
        chronos.Chronos2Model(config).save_pretrained(folder)
        return folder
    config = transformers.T5Config(**_SMALL, vocab_size=64, decoder_start_token_id=0)
    if kind == "bolt":
        config.chronos_pipeline_class = "ChronosBoltPipeline"
        config.chronos_config = {
            "context_length": 512, "prediction_length": 16, "quantiles": _DECILES,
            "input_patch_size": 16, "input_patch_stride": 16,
        }  # fmt: skip
        chronos.chronos_bolt.ChronosBoltModelForForecasting(config).save_pretrained(folder)
        return folder
    config.chronos_config = {
        "tokenizer_class": "MeanScaleUniformBins", "model_type": "seq2seq", "n_tokens": 64,
        "tokenizer_kwargs": {"low_limit": -3, "high_limit": 3}, "n_special_tokens": 2,
        "context_length": 32, "prediction_length": 8, "pad_token_id": 0, "eos_token_id": 1,
        "use_eos_token": True, "num_samples": 20, "temperature": 1.0, "top_k": 50, "top_p": 1.0,
    }  # fmt: skip
    transformers.T5ForConditionalGeneration(config).save_pretrained(folder)
    return folder


@contextlib.contextmanager
def hub(folder, name="tests/small"):
    """Yields the server: `.url` is its address, and `.asked` lists each method and path.

    Set `.commit` to publish a revision, `.refused` to a file that is announced and then not sent,
    and `.xet` to offer the hub's own transport.
    """
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append((self.command, self.path))
            path = folder / self.path.rpartition("/")[2]
            there = self.path.startswith(f"/{name}/resolve/") and path.is_file()
            content = path.read_bytes() if there else b""
            refused = self.command == "GET" and path.name == server.refused
            self.send_response(400 if refused else 200 if there else 404)
            if server.xet:
                self.send_header("X-Xet-Hash", hashlib.sha256(content).hexdigest())
                self.send_header("X-Xet-Refresh-Route", f"{server.url}/token")
            self.send_header("Content-Length", str(len(content)))
            self.send_header("ETag", hashlib.sha256(content).hexdigest())
            self.send_header("X-Repo-Commit", server.commit)
            self.end_headers()
            return content

        def do_GET(self):
            with contextlib.suppress(ConnectionError):  # A cancelled download hangs up.
                self.wfile.write(self.do_HEAD())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.asked = f"http://127.0.0.1:{server.server_port}", asked
        server.commit, server.refused, server.xet = COMMIT, None, False
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def use_hub(monkeypatch, url, cache):
    from huggingface_hub import constants

    template = url + "/{repo_id}/resolve/{revision}/{filename}"
    monkeypatch.setattr(constants, "ENDPOINT", url)
    monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(cache))
