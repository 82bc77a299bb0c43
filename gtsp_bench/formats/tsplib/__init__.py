"""TSPLIB's format and its relatives: GTSPLIB, SOP, PCGTSP, and GLNS's and Karapetyan's."""
