from pass_sim.pipeline.products import STATE, write_stamp


rule stamp:
    """Mark the settings and code that a table, figure or report is to be made from."""
    output:
        f"{STATE}/stamps/{{product}}/{{digest}}",
    localrule: True
    run:
        write_stamp(output[0])
