import os
import time

import ierw_bench as ib


@ib.register_detector("fussy")
def fussy(graph):
    """The components. It fails on the two cliques, or waits there so that the run can be killed."""
    if graph.n_nodes == 8:
        time.sleep(float(os.environ.get("FUSSY_WAIT", "0")))
        raise ValueError("too few nodes")
    return graph.components
