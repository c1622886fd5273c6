using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>herd7's generic assembly language, with its scope tree. It becomes a PTX test, or an OpenCL one where its words need that.</summary>
internal sealed class LisaReader(Scanner tokens, TestBuilder test) : TableReader(tokens, test)
{
    private readonly Dictionary<ThreadBuilder, PointerRegisters> pointers = [];

    private LisaAnnotations Annotations => field ??= new LisaAnnotations(Tokens);

    private PointerRegisters Pointers =>
        pointers.TryGetValue(Thread, out var known) ? known : pointers[Thread] = new PointerRegisters(Tokens, Thread);

    protected override Placement ReadPlacement(int thread) => Test.InOwnSubgroup(0, thread);

    protected override void ReadInstruction(Token mnemonic)
    {
        var words = Annotations.ReadList();
        var instruction = mnemonic.Text switch
        {
            "r" => ReadLoad(words),
            "w" => ReadAddress().Store(ReadValue(), Annotations.OfAccess(words, Order.Release)),
            "rmw" => ReadUpdate(words),
            "f" when Tokens.At("{") => throw Tokens.Unsupported(Tokens.Current, "a fence between sets of labels"),
            "f" => new MemoryFence(Annotations.OfFence(words)),
            "b" => ReadBranch(words),
            "mov" when words.Count == 0 => ReadMove(),
            "call" => throw Tokens.Unsupported(mnemonic, "LISA's call"),
            _ => throw Tokens.Error(mnemonic, $"{mnemonic} is not an instruction of this dialect"),
        };
        if (instruction is not null)
        {
            Thread.Emit(instruction with { Annotations = [.. words.Select(word => word.Text)] });
        }
    }

    protected override void Finish(List<ThreadBuilder> threads)
    {
        var trailer = new ScopeTreeReader(Tokens, Test);
        var seen = new HashSet<string>();
        while (Tokens.Current.Text is "scopes" or "regions")
        {
            var keyword = Tokens.Take();
            if (!seen.Add(keyword.Text))
            {
                throw Tokens.Error(keyword, $"the test has a second {keyword} clause");
            }

            Tokens.Expect(":");
            if (keyword.Text == "scopes")
            {
                trailer.ReadTree(threads, knowsLevelsOnly: false);
            }
            else
            {
                trailer.ReadSpaces();
            }
        }

        Test.Dialect = Annotations.NeedOpenCL ? Dialect.OpenCL : Dialect.Ptx;
        Test.Herd = new HerdExtras(trailer.Instances, Annotations.Unknown);
        Test.Note(
            threads[0].FirstMention,
            $"where no bell file says otherwise, LISA's annotations are read as the orders and scopes of {(Annotations.NeedOpenCL ? "OpenCL" : "PTX")}"
        );
    }

    private Instruction ReadLoad(List<Token> words)
    {
        var register = Pointers.Number(ReadRegisterName());
        return ReadAddress().Load(register, Annotations.OfAccess(words, Order.Acquire));
    }

    // In the operation, the register stands for the value that was found.
    private ReadModifyWrite ReadUpdate(List<Token> words)
    {
        var register = Pointers.Number(ReadRegisterName());
        var start = Tokens.Current;
        var found = new RegisterValue(register);
        var stored = ReadOperation();
        var (op, value) = stored switch
        {
            _ when stored == found => (AtomicOp.Add, Operands.Zero),
            Arithmetic(var kind, var left, var right) when (left == found) != (right == found) => (
                UpdateBy(kind),
                left == found ? right : left
            ),
            Arithmetic(_, var left, _) when left == found => throw NoDeviceHas(),
            Comparison(_, var left, var right) when left == found || right == found => throw NoDeviceHas(),
            _ => (AtomicOp.Exchange, stored),
        };
        return ReadAddress().Update(register, op, value, Annotations.OfAccess(words, Order.AcqRel));

        Exception NoDeviceHas() => Tokens.Unsupported(start, "this read-modify-write, which no device has");
    }

    private static AtomicOp UpdateBy(BinaryOp op)
    {
        if (op == BinaryOp.Add)
        {
            return AtomicOp.Add;
        }

        return op == BinaryOp.And ? AtomicOp.And : AtomicOp.Xor;
    }

    // "b[] r1 L" jumps if r1 is not zero. Older files have "b[eq] r1, 0 L".
    private Instruction? ReadBranch(List<Token> words)
    {
        var condition = Tokens.Current.IsNumbered('r') ? ReadValue() : null;
        if (condition is not null && words is [{ Text: "eq" or "ne" or "neq" } test] && Tokens.Accept(","))
        {
            condition = Operands.Compare(test.Text == "eq" ? "==" : "!=", condition, ReadValue());
        }
        else if (words.Count > 0)
        {
            throw Tokens.Unsupported(words[0], "an annotation on a branch");
        }

        Thread.JumpTo(Tokens.Word("a label"), condition);
        return null;
    }

    private SetRegister? ReadMove()
    {
        var register = ReadRegisterName();
        if (TryReadPointer() is { } address)
        {
            Pointers.Point(register, address);
            return null;
        }

        if (!Tokens.At("(") || Tokens.Peek().Text != "add")
        {
            return new SetRegister(Pointers.Number(register), ReadOperation());
        }

        Tokens.Take();
        Tokens.Take();
        var pointer = TryReadPointer();
        var number = ReadValue();
        pointer ??= TryReadPointer();
        var sum = pointer is null ? new Arithmetic(BinaryOp.Add, number, ReadValue()) : null;
        Tokens.Expect(")");
        if (sum is not null)
        {
            return new SetRegister(Pointers.Number(register), sum);
        }

        Pointers.Point(register, pointer!, number);
        return null;
    }

    private Operand ReadOperation()
    {
        if (!Tokens.Accept("("))
        {
            return ReadValue();
        }

        var name = Tokens.Word("an operation such as 'add'");
        var left = ReadValue();
        var right = ReadValue();
        Tokens.Expect(")");
        return name.Text switch
        {
            "add" => new Arithmetic(BinaryOp.Add, left, right),
            "and" => new Arithmetic(BinaryOp.And, left, right),
            "xor" => new Arithmetic(BinaryOp.Xor, left, right),
            "eq" => new Comparison(CompareOp.Equal, left, right),
            "ne" or "neq" => new Comparison(CompareOp.NotEqual, left, right),
            _ => throw Tokens.Error(name, $"expected add, and, xor, eq or neq, but found {name}"),
        };
    }

    private Address? TryReadPointer()
    {
        var token = Tokens.Current;
        var isLocation = token.IsWord && !token.IsNumbered('r');
        var address = isLocation ? new Address(Test.Use(token, token.Text)) : Pointers.Find(token.Text);
        if (address is not null)
        {
            Tokens.Take();
        }

        return address;
    }

    private Address ReadAddress()
    {
        var address = TryReadPointer()
            ?? throw (Tokens.Current.IsWord ? Tokens.PointerAsValue(Tokens.Current) : Tokens.Expected("a location"));
        return PointerRegisters.Advance(address, Tokens.Accept("+") ? ReadValue() : null);
    }

    private Token ReadRegisterName()
    {
        if (Tokens.At("%"))
        {
            throw Tokens.Unsupported(Tokens.Current, "symbolic registers");
        }

        return Tokens.Current.IsNumbered('r') ? Tokens.Take() : throw Tokens.Expected("a register such as r0");
    }

    private Operand ReadValue() =>
        Tokens.Current switch
        {
            { IsNumber: true } or { Text: "-" } => new Literal(Tokens.Integer()),
            { IsWord: true } word when !word.IsNumbered('r') => throw Tokens.PointerAsValue(word),
            _ => new RegisterValue(Pointers.Number(ReadRegisterName())),
        };
}
