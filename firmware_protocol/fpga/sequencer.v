// Carries out one thing at a time: a timeout, a request or a video frame. It holds the settings and the mode.
`default_nettype none

module sequencer #(
    parameter CAPACITY = 2202,
    parameter CLOCKS_PER_MS = 25_000,
    parameter [15:0] RECEIVE_BUFFER = 511
) (
    input  wire         clock,
    input  wire         reset,
    input  wire         workers_busy,
    // The request and its reply
    input  wire         pending,
    input  wire [7:0]   number,
    input  wire [7:0]   command,
    input  wire [7:0]   payload_length,
    input  wire [111:0] fields,
    input  wire [2:0]   verdict,
    output wire         request_done,
    output reg  [7:0]   cursor,  // within the request's payload or the reply's
    input  wire         sender_idle,
    output wire         put,
    output wire [7:0]   reply_byte,
    output wire         finish,
    // What lasts
    output reg          has_settings,
    output reg  [15:0]  led_count,
    output reg  [3:0]   code_bits,
    output reg  [2:0]   mode,
    output reg          use_patch,
    output reg  [111:0] patch,
    // The profile
    output wire         profile_write,
    output wire         profile_commit,
    output wire [15:0]  profile_address,
    input  wire [7:0]   profile_data,
    input  wire [15:0]  profile_length,
    input  wire [31:0]  profile_crc,
    input  wire [31:0]  profile_limit,
    // Frames
    output wire         stage,
    input  wire         frame_waits,
    input  wire         frame_intact,
    output wire         frame_done,
    output reg          from_video,
    output reg          correct,
    output wire         compute,
    input  wire [27:0]  sum,
    output reg  [31:0]  limit,
    output wire         show,
    output wire         darken,
    input  wire [27:0]  shown_sum
);
    `include "protocol.vh"
    localparam IDLE = 0, CHECK = 1, OBEY = 2, WRITE_FETCH = 3, WRITE = 4, COMMITTED = 5, DARKEN = 6;
    localparam COMPUTE = 7, JUDGE = 8, SHOW = 9, ANSWER = 10, HEAD = 11, BODY_FETCH = 12, BODY = 13, FINISH = 14;
    localparam [15:0] CAPACITY_16 = CAPACITY;

    reg [3:0] state;
    reg answering, greeting, latched, limited;
    reg [2:0] status;
    reg [15:0] timeout_ms;
    reg [31:0] max_code_sum, frame_crc;
    reg [111:0] reply;
    reg [5:0] reply_length;

    wire ready = !workers_busy;
    wire obey = ready && state == OBEY && status == OK;
    wire over = sum > limit;
    wire [7:0] answered = greeting ? IDENTIFY : command;
    wire [7:0] state_bits = {4'd0, use_patch, limited, latched, has_settings};

    assign stage = obey && command == STAGE;
    assign profile_commit = obey && command == PROFILE_COMMIT;
    assign profile_write = ready && state == WRITE;
    assign profile_address = fields[15:0] + cursor - (command == PROFILE_WRITE ? 16'd2 : 16'd0);
    assign compute = ready && state == COMPUTE;
    assign show = ready && state == SHOW;
    assign darken = ready && state == DARKEN;
    assign frame_done = frame_waits && ready && (state == JUDGE && from_video || !mode[LEDS_FROM_VIDEO]);
    assign put = state == HEAD || state == BODY;
    assign finish = state == FINISH;
    assign request_done = finish && !greeting;
    assign reply_byte = state == BODY ? (answered == PROFILE_READ ? profile_data : reply[7:0])
        : cursor == 0 ? (greeting ? 8'd0 : number) : cursor == 1 ? answered | 8'h80 : {5'd0, status};

    // While the LEDs follow the video, a talkative host must not keep the last frame of a dead input lit.
    wire heard = state == CHECK && !mode[LEDS_FROM_VIDEO] || obey && command == LATCH
        || ready && state == JUDGE && from_video && frame_intact;
    wire expired;
    watchdog #(.CLOCKS_PER_MS(CLOCKS_PER_MS)) silence (
        .clock(clock), .restart(heard || darken || !has_settings), .timeout_ms(timeout_ms), .expired(expired)
    );

    always @(posedge clock) begin
        if (ready) case (state)
            IDLE: begin
                answering <= 0;
                if (has_settings && expired) state <= DARKEN;
                else if (pending) state <= CHECK;
                else if (frame_waits && mode[LEDS_FROM_VIDEO]) begin
                    {from_video, correct} <= {1'b1, mode[CORRECT_LEDS]};
                    state <= COMPUTE;
                end
            end
            CHECK: begin
                {answering, status, cursor} <= {1'b1, verdict, 8'd2};
                state <= OBEY;
            end
            OBEY: begin
                state <= ANSWER;
                if (obey) case (command)
                    SETTINGS: begin
                        {has_settings, code_bits, led_count} <= {1'b1, fields[19:0]};
                        {max_code_sum, timeout_ms} <= fields[87:40];
                        state <= DARKEN;
                    end
                    LATCH:
                        if (fields[LEDS_FROM_VIDEO])
                            {latched, limited, frame_crc, mode} <= {2'b10, fields[39:8], fields[2:0]};
                        else begin
                            {from_video, correct} <= {1'b0, fields[CORRECT_LEDS]};
                            state <= COMPUTE;
                        end
                    BLANK: state <= DARKEN;
                    PROFILE_WRITE: begin
                        mode <= 0;
                        state <= WRITE_FETCH;
                    end
                    PROFILE_COMMIT: state <= COMMITTED;
                    PATCH: {use_patch, patch} <= {payload_length != 0, fields};
                    default: ;
                endcase
            end
            WRITE_FETCH: state <= cursor == payload_length ? DARKEN : WRITE;
            WRITE: begin
                cursor <= cursor + 1'b1;
                state <= WRITE_FETCH;
            end
            COMMITTED:
                if ({profile_crc, profile_length} == fields[47:0]) state <= DARKEN;
                else begin
                    status <= WRONG_PROFILE;
                    state <= ANSWER;
                end
            DARKEN: begin
                {latched, limited, frame_crc, mode} <= 0;
                state <= answering ? ANSWER : IDLE;
            end
            COMPUTE: begin
                limit <= correct && profile_limit < max_code_sum ? profile_limit : max_code_sum;
                state <= JUDGE;
            end
            JUDGE:
                if (from_video) begin
                    if (frame_intact) limited <= over;
                    state <= frame_intact && (correct || !over) ? SHOW : IDLE;
                end else if (correct || !over) begin
                    {latched, limited, frame_crc, mode} <= {1'b1, over, fields[39:8], fields[2:0]};
                    state <= SHOW;
                end else begin
                    status <= OVER_LIMIT;
                    state <= ANSWER;
                end
            SHOW: state <= answering ? ANSWER : IDLE;
            ANSWER: if (sender_idle) begin
                case (answered)
                    IDENTIFY: {reply_length, reply} <= {
                        6'd14, profile_crc, profile_length, RECEIVE_BUFFER, CAPACITY_16,
                        LARGEST_PAYLOAD, DRIVER_BITS, HAS_VIDEO, VERSION
                    };
                    SETTINGS: {reply_length, reply} <= {
                        6'd11, 24'd0, max_code_sum, timeout_ms, 8'd1, 8'd1, 4'd0, code_bits, led_count
                    };
                    STATUS: {reply_length, reply} <= {6'd10, 36'd0, shown_sum, frame_crc, 5'd0, mode, state_bits};
                    LATCH: {reply_length, reply} <= {
                        6'd5, 76'd0, mode[LEDS_FROM_VIDEO] ? 28'd0 : shown_sum, 7'd0, limited
                    };
                    PROFILE_READ: reply_length <= fields[21:16];
                    default: reply_length <= 0;
                endcase
                if (status != OK) reply_length <= 0;
                cursor <= 0;
                state <= HEAD;
            end
            HEAD: begin
                cursor <= cursor == 2 ? 8'd0 : cursor + 1'b1;
                if (cursor == 2) state <= BODY_FETCH;
            end
            BODY_FETCH: state <= cursor == reply_length ? FINISH : BODY;
            BODY: begin
                reply <= reply >> 8;
                cursor <= cursor + 1'b1;
                state <= BODY_FETCH;
            end
            default: begin
                greeting <= 0;
                state <= IDLE;
            end
        endcase
        if (reset) begin
            {has_settings, led_count, code_bits, use_patch, latched, limited, frame_crc, mode, from_video} <= 0;
            {greeting, status} <= {1'b1, OK};
            state <= ANSWER;
        end
    end
endmodule

`default_nettype wire
