// Brings one slowly changing bit into a clock domain. `reset` acts even while that clock is stopped.
`default_nettype none

module synchronizer (
    input  wire clock,
    input  wire reset,
    input  wire in,
    output wire out
);
    (* async_reg = "true" *) reg [1:0] stages;
    assign out = stages[1];

    always @(posedge clock or posedge reset)
        if (reset) stages <= 0;
        else stages <= {stages[0], in};
endmodule

`default_nettype wire
