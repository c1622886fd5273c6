using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>
/// The GPU_PTX dialect of Alglave et al., "GPU concurrency: weak behaviours and programming assumptions".
/// It is older than PTX's memory model, so its instructions get the meaning that today's ISA gives them.
/// </summary>
internal sealed class GpuPtxReader(Scanner tokens, TestBuilder test) : TableReader(tokens, test)
{
    private readonly Dictionary<ThreadBuilder, PointerRegisters> pointers = [];
    private readonly List<(Token Word, string Location)> namedSpaces = [];

    private PointerRegisters Pointers =>
        pointers.TryGetValue(Thread, out var known) ? known : pointers[Thread] = new PointerRegisters(Tokens, Thread);

    protected override Placement ReadPlacement(int thread) => Test.InOwnSubgroup(0, thread);

    protected override bool TryReadGuarded()
    {
        if (!Tokens.At("@"))
        {
            return false;
        }

        Thread.Origin = Tokens.Take();
        var isNegated = Tokens.Accept("!");
        var predicate = new RegisterValue(Pointers.Number(ReadRegisterName()));
        var (holds, fails) = (Operands.IsNonZero(predicate), Operands.IsZero(predicate));
        var mnemonic = Tokens.Word("an instruction");
        if (mnemonic.Text == "bra")
        {
            ReadBranch(new Qualifiers(Tokens, mnemonic), isNegated ? fails : holds);
        }
        else
        {
            Thread.Unless(isNegated ? holds : fails, () => ReadInstruction(mnemonic));
        }

        return true;
    }

    protected override void ReadInstruction(Token mnemonic)
    {
        var qualifiers = new Qualifiers(Tokens, mnemonic);
        switch (mnemonic.Text)
        {
            case "ld":
                ReadType(qualifiers, isAccess: true);
                var loading = ReadSemantics(qualifiers);
                var register = ReadDestination();
                Thread.Emit(ReadAddress(qualifiers).Load(register, loading));
                break;
            case "st":
                ReadType(qualifiers, isAccess: true);
                var storing = ReadSemantics(qualifiers);
                Thread.Emit(ReadAddress(qualifiers).Store(ReadNextValue(), storing));
                break;
            case "atom":
                ReadUpdate(qualifiers);
                break;
            case "membar":
                var level = qualifiers.Take("cta", "gl", "sys") ?? throw qualifiers.Missing(".cta, .gl or .sys");
                Thread.Emit(
                    new MemoryFence(new Semantics(Order.SeqCst, ScopeTreeReader.ScopeNamed(level.Text)!.Value))
                );
                break;
            case "bra":
                ReadBranch(qualifiers, null);
                break;
            case "setp":
                ReadComparison(qualifiers);
                break;
            case "cvt":
                // Both types may be there. Every value has 32 bits here, so it is a move.
                qualifiers.Take("s64", "u64", "b64");
                _ = qualifiers.Has("s32") | qualifiers.Has("u32") | qualifiers.Has("b32");
                ReadMove();
                break;
            case "mov":
                ReadType(qualifiers, isAccess: false);
                ReadMove();
                break;
            default:
                ReadArithmetic(qualifiers);
                break;
        }

        qualifiers.RequireNoMore();
    }

    protected override void Finish(List<ThreadBuilder> threads)
    {
        var trailer = new ScopeTreeReader(Tokens, Test);
        if (Tokens.Accept("ScopeTree") || Tokens.Accept("scopeTree"))
        {
            trailer.ReadTree(threads, knowsLevelsOnly: true);
        }

        var mapped = trailer.ReadSpaces();
        foreach (var (word, location) in namedSpaces)
        {
            var space = word.Text == "shared" ? Space.Shared : Space.Global;
            if (!mapped.TryGetValue(location, out var declared))
            {
                Test.Describe(word, location, space);
            }
            else if (declared != space)
            {
                Test.Note(
                    word,
                    $"this access says {word}, but the memory map, which decides, has '{location}' elsewhere"
                );
            }
        }

        Test.Herd = new HerdExtras(trailer.Instances, []);
    }

    /// <returns>Whether the type is unsigned.</returns>
    private bool ReadType(Qualifiers qualifiers, bool isAccess)
    {
        if (qualifiers.Take("f32", "f64", "s16", "u16", "b16", "s8", "u8", "b8") is { } other)
        {
            throw Tokens.Unsupported(other, $"the PTX qualifier {other}");
        }

        var type = qualifiers.Take("s32", "u32", "b32", "s64", "u64", "b64", "pred");
        if (isAccess && type?.Text is "s64" or "u64" or "b64")
        {
            Test.UnsignedOrWideType ??= type;
        }

        return type?.Text is "u32" or "u64";
    }

    private Semantics ReadSemantics(Qualifiers qualifiers)
    {
        if (qualifiers.Has("volatile"))
        {
            return new Semantics(Order.Relaxed, Scope.System);
        }

        if (qualifiers.Take("ca", "cg", "cs", "cv", "lu", "wb", "wt") is { } cacheOperator)
        {
            Test.Note(
                cacheOperator,
                "a cache operator is only a hint in PTX, so the access is read, and run, as a weak one"
            );
        }

        return new Semantics(Order.Plain);
    }

    private void ReadUpdate(Qualifiers qualifiers)
    {
        var isUnsigned = ReadType(qualifiers, isAccess: true);
        var operation = qualifiers.Take("add", "and", "or", "xor", "min", "max", "inc", "dec", "exch", "cas")
            ?? throw qualifiers.Missing("an operation such as .add");
        var register = ReadDestination();
        var address = ReadAddress(qualifiers);
        var expected = operation.Text == "cas" ? ReadNextValue() : null;
        var value = ReadNextValue();
        var op = operation.Text switch
        {
            "cas" => AtomicOp.CompareExchange,
            "exch" => AtomicOp.Exchange,
            "inc" => AtomicOp.IncrementWrap,
            "dec" => AtomicOp.DecrementWrap,
            "min" when isUnsigned => AtomicOp.MinUnsigned,
            "max" when isUnsigned => AtomicOp.MaxUnsigned,
            var name => Operands.Update(name, value)!.Value.Op,
        };
        Thread.Emit(address.Update(register, op, value, new Semantics(Order.Relaxed, Scope.Device), expected));
    }

    private void ReadBranch(Qualifiers qualifiers, Operand? condition)
    {
        qualifiers.Has("uni");
        qualifiers.RequireNoMore();
        Thread.JumpTo(Tokens.Word("a label"), condition);
    }

    private void ReadComparison(Qualifiers qualifiers)
    {
        var isUnsigned = ReadType(qualifiers, isAccess: false);
        var relation = qualifiers.Take("eq", "ne", "lt", "le", "gt", "ge")
            ?? throw qualifiers.Missing("a test such as .eq");
        var symbol = relation.Text switch
        {
            "eq" => "==",
            "ne" => "!=",
            "lt" => "<",
            "le" => "<=",
            "gt" => ">",
            _ => ">=",
        };
        var register = ReadDestination();
        var left = ReadValue();
        var right = ReadNextValue();

        // With their top bits flipped, unsigned numbers compare as signed ones do.
        Operand Signed(Operand value) =>
            isUnsigned && symbol is not ("==" or "!=")
                ? new Arithmetic(BinaryOp.Xor, value, new Literal(int.MinValue))
                : value;
        Thread.Emit(new SetRegister(register, Operands.Compare(symbol, Signed(left), Signed(right))!));
    }

    private void ReadMove()
    {
        var register = ReadRegisterName();
        Tokens.Expect(",");
        if (TryReadPointer() is { } address)
        {
            Pointers.Point(register, address);
        }
        else
        {
            Thread.Emit(new SetRegister(Pointers.Number(register), ReadValue()));
        }
    }

    private void ReadArithmetic(Qualifiers qualifiers)
    {
        var op = qualifiers.Mnemonic.Text switch
        {
            "add" => BinaryOp.Add,
            "sub" => BinaryOp.Sub,
            "and" => BinaryOp.And,
            "or" => BinaryOp.Or,
            "xor" => BinaryOp.Xor,
            _ => throw Tokens.Error(
                qualifiers.Mnemonic,
                $"{qualifiers.Mnemonic} is not an instruction of this dialect"
            ),
        };
        ReadType(qualifiers, isAccess: false);
        var register = ReadRegisterName();
        Tokens.Expect(",");
        if (op == BinaryOp.Add && TryReadPointer() is { } first)
        {
            Pointers.Point(register, first, ReadNextValue());
            return;
        }

        var left = ReadValue();
        Tokens.Expect(",");
        if (op == BinaryOp.Add && TryReadPointer() is { } second)
        {
            Pointers.Point(register, second, left);
            return;
        }

        Thread.Emit(new SetRegister(Pointers.Number(register), new Arithmetic(op, left, ReadValue())));
    }

    private Address? TryReadPointer()
    {
        var name = (Tokens.At("%") ? Tokens.Peek() : Tokens.Current).Text;
        var isLocation = !Thread.HasRegister(name) && Test.Find(name) is not null;
        var address = Pointers.Find(name) ?? (isLocation ? new Address(name) : null);
        if (address is not null)
        {
            ReadRegisterName();
        }

        return address;
    }

    private Address ReadAddress(Qualifiers qualifiers)
    {
        Tokens.Expect("[");
        var address = TryReadPointer() ?? ReadNewLocation();
        address = PointerRegisters.Advance(address, Tokens.Accept("+") ? ReadValue() : null);
        Tokens.Expect("]");
        if (qualifiers.Take("global", "shared") is { } space)
        {
            namedSpaces.Add((space, address.Location));
        }

        return address;
    }

    private Address ReadNewLocation()
    {
        var name = ReadRegisterName();
        return Thread.HasRegister(name.Text) || name.IsNumbered('r')
            ? throw Tokens.PointerAsValue(name)
            : new Address(Test.Use(name, name.Text));
    }

    private Token ReadRegisterName()
    {
        Tokens.Accept("%");
        return Tokens.Word("a register");
    }

    private string ReadDestination()
    {
        var register = Pointers.Number(ReadRegisterName());
        Tokens.Expect(",");
        return register;
    }

    private Operand ReadValue()
    {
        if (Tokens.Current.IsNumber || Tokens.At("-"))
        {
            return new Literal(Tokens.Integer());
        }

        var name = ReadRegisterName();
        return !Thread.HasRegister(name.Text) && Test.Find(name.Text) is not null
            ? throw Tokens.PointerAsValue(name)
            : new RegisterValue(Pointers.Number(name));
    }

    private Operand ReadNextValue()
    {
        Tokens.Expect(",");
        return ReadValue();
    }
}
