// The controller between a host, a video source, a panel and a TLC5947 chain. It obeys lines on standard input.
`timescale 1ns / 1ps
module bench;
    localparam STDIN = 32'h8000_0000, PERIOD = 40;

    reg clock = 0, pixel_clock = 0, reset_n = 1, uart_rx = 1;
    reg [26:0] video_in = 0;
    wire [26:0] video_out;
    wire uart_tx, sclk, sin, xlat, blank;
    always #(PERIOD / 2) clock = !clock;

    hdr_controller #(`PARAMETERS) board (
        .clock(clock), .reset_n(reset_n), .uart_rx(uart_rx), .uart_tx(uart_tx), .pixel_clock(pixel_clock),
        .de_in(video_in[26]), .hsync_in(video_in[25]), .vsync_in(video_in[24]), .rgb_in(video_in[23:0]),
        .de_out(video_out[26]), .hsync_out(video_out[25]), .vsync_out(video_out[24]), .rgb_out(video_out[23:0]),
        .led_sclk(sclk), .led_sin(sin), .led_xlat(xlat), .led_blank(blank)
    );

    reg [11:0] word;
    integer shifted = 0;
    always @(posedge sclk) begin
        word = {word[10:0], sin};
        shifted = shifted + 1;
        if (shifted % 12 == 0) $display("word %h", word);
        if (xlat) $display("fault SCLK rose during XLAT");
    end
    always @(sin) if (sclk === 1 && $time > 0) #1 if (sclk) $display("fault SIN changed while SCLK was high");
    always @(posedge xlat) begin
        $display("latch %h", shifted);
        shifted = 0;
    end

    reg [7:0] heard;
    always @(negedge uart_tx) begin
        #(`BIT_CLOCKS * PERIOD / 2);
        repeat (8) #(`BIT_CLOCKS * PERIOD) heard = {uart_tx, heard[7:1]};
        #(`BIT_CLOCKS * PERIOD) $display("byte %h", heard);
    end

    // Only how long to wait comes from inside the controller; all that is checked comes from its pins.
    task settle;
        integer quiet;
        for (quiet = 0; quiet < 20 || quiet < 2 * `BIT_CLOCKS; quiet = quiet + 1) begin
            @(negedge clock);
            if (board.steps.state !== 0 || board.shifting || !board.sender_idle) quiet = 0;
            if (!board.sender.line_idle || board.byte_valid || board.frame_waits) quiet = 0;
        end
    endtask

    reg [7:0] order;
    reg [31:0] value;
    integer i;
    real pixel_period = 6.734, bit_period = `BIT_CLOCKS * PERIOD;
    initial begin
        while ($fscanf(STDIN, " %c %h", order, value) == 2) case (order)
            "s": for (i = 0; i < 10; i = i + 1) begin
                uart_rx = {1'b1, value[7:0], 1'b0} >> i;
                #(bit_period);
            end
            "v": begin
                video_in = value;
                #(pixel_period / 2) pixel_clock = 1;
                #(pixel_period / 2) pixel_clock = 0;
                $display("video %h", video_out);
            end
            "p": pixel_period = value / 1000.0;
            "b": bit_period = `BIT_CLOCKS * PERIOD * value / 1000.0;
            "w": #(value * PERIOD);
            "r": begin
                reset_n = 0;
                #1 reset_n = 1;
                repeat (4) @(negedge clock);
            end
            default: begin
                settle;
                $display("settled %h", blank);
                $fflush;
            end
        endcase
        $finish;
    end
endmodule
