// Block RAM with one write port and one read port, which may be in different clock domains.
`default_nettype none

module ram #(
    parameter WIDTH = 8,
    parameter DEPTH = 256
) (
    input  wire             write_clock,
    input  wire             write,
    input  wire [15:0]      write_address,
    input  wire [WIDTH-1:0] write_data,
    input  wire             read_clock,
    input  wire [15:0]      read_address,
    output reg  [WIDTH-1:0] read_data
);
    localparam ADDRESS_BITS = DEPTH > 1 ? $clog2(DEPTH) : 1;
    reg [WIDTH-1:0] cells [0:DEPTH-1];

    always @(posedge write_clock) if (write) cells[write_address[ADDRESS_BITS-1:0]] <= write_data;
    always @(posedge read_clock) read_data <= cells[read_address[ADDRESS_BITS-1:0]];
endmodule

`default_nettype wire
