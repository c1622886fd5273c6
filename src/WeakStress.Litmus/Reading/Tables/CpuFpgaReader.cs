using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>The CPU_FPGA dialect: processors that load, store and fence, beside one FPGA that sends requests and gets responses.</summary>
internal sealed class CpuFpgaReader(Scanner tokens, TestBuilder test) : GpuTableReader(tokens, test)
{
    private readonly Dictionary<string, Pending> pending = [];
    private readonly HashSet<string> named = [];
    private int? fpga;

    protected override Placement ReadPlacement(int thread)
    {
        var word = Tokens.Accept("@") ? Tokens.Word("'cpu' or 'fpga'") : null;
        if (word?.Text == "fpga")
        {
            fpga = fpga is null ? thread : throw Tokens.Error(word, $"there is one FPGA, and it is P{fpga}");
        }
        else if (word is not null && word.Text != "cpu")
        {
            throw Tokens.Error(word, $"expected 'cpu' or 'fpga', but found {word}");
        }

        return Test.InOwnSubgroup(0, thread);
    }

    protected override bool TryReadDialectInstruction(Qualifiers qualifiers)
    {
        var mnemonic = qualifiers.Mnemonic;
        var isOfFpga = mnemonic.Text is "WrReq" or "RdReq" or "FnReq" or "WrRsp" or "RdRsp" or "FnRsp" or "await";
        if (!isOfFpga && mnemonic.Text is not ("ld" or "st" or "mfence"))
        {
            return false;
        }

        if (isOfFpga != (Thread.Number == fpga))
        {
            var (owner, cure) = isOfFpga
                ? ("the FPGA", $"head its column P{Thread.Number}@fpga")
                : ("a processor", "the FPGA has WrReq, RdReq and FnReq");
            throw Tokens.Error(mnemonic, $"{mnemonic} is an instruction of {owner}: {cure}");
        }

        switch (mnemonic.Text)
        {
            case "ld":
                ReadLoadOrMove(qualifiers, new Semantics(Order.Plain), Space.Global);
                break;
            case "st":
                ReadStore(new Semantics(Order.Plain), Space.Global);
                break;
            case "mfence":
                Thread.Emit(new MemoryFence(new Semantics(Order.SeqCst)));
                break;
            case "WrReq" or "RdReq" or "FnReq":
                ReadRequest(mnemonic);
                break;
            default:
                ReadResponse(mnemonic);
                break;
        }

        return true;
    }

    // From the last, so that each insertion leaves the places of the others as they were.
    protected override void Finish(List<ThreadBuilder> threads)
    {
        foreach (var request in pending.Values.OrderByDescending(request => request.Index))
        {
            var thread = threads[fpga!.Value];
            var response = request.Response(thread.MakeUpName(), Arrival.Unawaited);
            thread.Insert(request.Index + 1, response with { Site = thread.Code[request.Index].Site });
        }
    }

    private void ReadRequest(Token mnemonic)
    {
        var isFence = mnemonic.Text == "FnReq";
        int? channel = isFence && Tokens.Accept("all") ? null : ReadChannel(isFence);
        Tokens.Expect(",");
        var address = isFence ? null : ReadAddress(Space.Global);
        if (address?.Offset is not null)
        {
            throw Tokens.Unsupported(mnemonic, "an address offset in a request");
        }

        var value = mnemonic.Text == "WrReq" ? ReadNextValue() : null;
        if (!isFence)
        {
            Tokens.Expect(",");
        }

        var name = Tokens.Word("the request's name, such as m1");
        if (!named.Add(name.Text))
        {
            throw Tokens.Error(name, $"two requests are named {name}");
        }

        var message = new FpgaMessage(name.Text, channel);
        pending[name.Text] = new Pending(message, mnemonic.Text[..2], address, value, Thread.Code.Count);
        Thread.Emit(message.Request());
    }

    private int ReadChannel(bool mayBeAll)
    {
        foreach (var channel in Enumerable.Range(1, FpgaMessage.Channels))
        {
            if (Tokens.Accept(FpgaMessage.ChannelName(channel)))
            {
                return channel;
            }
        }

        throw Tokens.Expected(mayBeAll ? "a channel (ch1, ch2, ch3 or all)" : "a channel (ch1, ch2 or ch3)");
    }

    private void ReadResponse(Token mnemonic)
    {
        var register = Tokens.Peek().Text == "," ? ReadDestination() : null;
        var name = Tokens.Word("the name of a request");
        if (!pending.Remove(name.Text, out var request))
        {
            var cause = named.Contains(name.Text) ? "has had its response" : "is the name of no earlier request";
            throw Tokens.Error(name, $"{name} {cause}");
        }

        var isAwaited = mnemonic.Text == "await";
        if (!isAwaited && mnemonic.Text != $"{request.Kind}Rsp")
        {
            throw Tokens.Error(mnemonic, $"{name} is a {request.Kind}Req, so its response is a {request.Kind}Rsp");
        }

        if (request.IsRead != (register is not null))
        {
            var form = request.IsRead ? $"r0, {name.Text}" : name.Text;
            throw Tokens.Error(mnemonic, $"just a read's response fills a register: write '{mnemonic.Text} {form}'");
        }

        RequireStraightLine(request, mnemonic);
        Thread.Emit(request.Response(register ?? "", isAwaited ? Arrival.Awaited : Arrival.InPlace));
    }

    private void RequireStraightLine(Pending request, Token response)
    {
        foreach (var between in Thread.Code.Skip(request.Index))
        {
            if (between is Jump or JumpTarget)
            {
                throw new UnsupportedException("a branch or label between a request and its response", between.Site);
            }

            // The write takes its value where its response stands.
            var changed = (between as SetRegister)?.Register ?? (between as Read)?.Register;
            if (request.Value is RegisterValue stored && stored.Name == changed)
            {
                throw Tokens.Unsupported(
                    response,
                    $"a change to {changed} between a request to write it and the response"
                );
            }
        }
    }

    /// <param name="Kind">Wr, Rd or Fn.</param>
    /// <param name="Index">Of the request, in its thread's code.</param>
    private sealed record Pending(FpgaMessage Message, string Kind, Address? Address, Operand? Value, int Index)
    {
        public bool IsRead => Address is not null && Value is null;

        public Instruction Response(string register, Arrival arrival)
        {
            var semantics = Message.Response(arrival);
            if (Address is null)
            {
                return new MemoryFence(semantics);
            }

            return Value is null ? Address.Load(register, semantics) : Address.Store(Value, semantics);
        }
    }
}
