"""A plain run hides some modules from Snakemake, but not from the program that started it."""

import subprocess
import sys


def test_what_a_plain_run_hides_is_there_again_afterwards():
    program = """if True:
        import importlib.util, sys
        from spliceweave.pipeline.launch import _without_extras
        from snakemake_interface_report_plugins.registry import ReportPluginRegistry
        with _without_extras():
            assert sys.modules["pandas"] is None and not ReportPluginRegistry().plugins
        assert importlib.util.find_spec("pandas") and "html" in ReportPluginRegistry().plugins
    """
    subprocess.run([sys.executable, "-c", program], check=True)
