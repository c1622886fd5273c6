using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

internal sealed class CpuFpgaWriter(Spelling names, int thread, ImmutableArray<Instruction> code)
    : GpuColumnWriter(names, thread)
{
    protected override string Heading(Placement placement) =>
        code.Any(instruction => MessageOf(instruction) is not null) ? "@fpga" : "@cpu";

    protected override string Mnemonic(MemoryInstruction access, string? operation) =>
        access switch
        {
            Read => "ld",
            Write => "st",
            _ => throw CannotSay("a read-modify-write"),
        };

    protected override string Mnemonic(MemoryFence fence) => "mfence";

    protected override string Mnemonic(ControlBarrier barrier) => throw CannotSay("a barrier");

    protected override void WriteInstruction(Instruction instruction)
    {
        if (MessageOf(instruction) is not { } message)
        {
            base.WriteInstruction(instruction);
            return;
        }

        var semantics = Tagging.SemanticsOf(instruction)!;
        if (FpgaMessage.IsRequest(semantics))
        {
            WriteRequest(message);
        }
        else if (FpgaMessage.ArrivalOf(semantics) is not Arrival.Unawaited and var arrival)
        {
            var mnemonic = arrival == Arrival.Awaited ? "await" : $"{KindOf(instruction)}Rsp";
            var result = instruction is Read read ? $"{Register(read.Register)}, " : "";
            Emit($"{mnemonic} {result}{message.Name}");
        }
    }

    private static FpgaMessage? MessageOf(Instruction instruction) => FpgaMessage.Of(Tagging.SemanticsOf(instruction));

    private static string KindOf(Instruction response) =>
        response switch
        {
            Read => "Rd",
            Write => "Wr",
            _ => "Fn",
        };

    private void WriteRequest(FpgaMessage message)
    {
        var response = code.Last(instruction => MessageOf(instruction) == message);
        var channel = message.Channel is { } number ? FpgaMessage.ChannelName(number) : "all";
        var operands = response switch
        {
            Read read => $"{read.Location}, ",
            Write write => $"{write.Location}, {Value(write.Value)}, ",
            _ => "",
        };
        Emit($"{KindOf(response)}Req {channel}, {operands}{message.Name}");
    }
}
