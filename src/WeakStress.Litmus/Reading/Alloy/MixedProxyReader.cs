using System.Globalization;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Reading.Tables;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Alloy;

/// <summary>One program in the language of NVlabs/mixedproxy: addresses, threads in PTX, and claims.</summary>
internal sealed class MixedProxyReader
{
    private readonly Scanner tokens;
    private readonly TestBuilder test;
    private readonly Dictionary<(int Device, int Block, int Thread), ThreadBuilder> threads = [];
    private readonly Dictionary<string, Observable> registers = [];
    private readonly List<Proposition> valuesRead = [];

    private MixedProxyReader(SourceText source)
    {
        tokens = new Scanner(source, 0, source.Text.Length, inCCode: true);
        test = new TestBuilder(tokens, Header.Implied(source, Dialect.Ptx));
    }

    /// <summary>A test for each claim. Their filter is the values that the file gives its reads.</summary>
    public static ImmutableArray<LitmusTest> Read(SourceText source)
    {
        var reader = new MixedProxyReader(source);
        var program = reader.ReadProgram();
        return new MixedProxyClaims(source, reader.tokens, reader.registers).ReadAll(program);
    }

    private LitmusTest ReadProgram()
    {
        while (tokens.Accept("."))
        {
            ReadDeclaration();
        }

        do
        {
            ReadThread();
        } while (tokens.Current.IsNumbered('d'));

        return test.Build() with
        {
            Filter = valuesRead.Count == 0 ? null : new Conjunction([.. valuesRead]),
            AlsoShown = [.. registers.Values],
            Notes = test.Notes,
        };
    }

    private void ReadDeclaration()
    {
        var kind = tokens.Current.Text is "global" or "shared" or "texref" or "surfref"
            ? tokens.Take().Text
            : throw tokens.Expected("global, shared, texref or surfref");
        var name = tokens.Word("a name");
        if (kind is "texref" or "surfref")
        {
            tokens.Expect("virtually");
            ReadAlias(name, kind == "texref" ? Tag.Texture : Tag.Surface);
        }
        else if (tokens.Accept("physically"))
        {
            ReadAlias(name, "generic");
        }
        else
        {
            test.Describe(name, name.Text, kind == "shared" ? Space.Shared : Space.Global);
        }

        tokens.Expect(";");
    }

    private void ReadAlias(Token name, string proxy)
    {
        tokens.Expect("aliases");
        test.DefineAlias(name, tokens.Word("a location"), proxy);
    }

    // A thread that is named again goes on where it left off.
    private void ReadThread()
    {
        var start = tokens.Current;
        var device = ReadLevel('d');
        tokens.Expect(".");
        var block = ReadLevel('b');
        tokens.Expect(".");
        var name = (device, block, ReadLevel('t'));
        if (!threads.TryGetValue(name, out var thread))
        {
            threads[name] = thread =
                threads.Count < LitmusLimits.Threads
                    ? test.Declare(start, threads.Count, test.InOwnSubgroup(device, block))
                    : throw tokens.Error(start, $"the test has more than the limit of {LitmusLimits.Threads} threads");
        }

        tokens.Expect("{");
        while (!tokens.Accept("}"))
        {
            var qualifiers = new Qualifiers(tokens, thread.Origin = tokens.Word("an instruction or '}'"));
            thread.Emit(ReadInstruction(thread, qualifiers));
            qualifiers.RequireNoMore();
            tokens.Expect(";");
        }
    }

    private int ReadLevel(char letter) =>
        tokens.Current.IsNumbered(letter) && tokens.Current.Text.Length <= 5
            ? int.Parse(tokens.Take().Text.AsSpan(1), CultureInfo.InvariantCulture)
            : throw tokens.Expected("a thread such as 'd0.b0.t0'");

    private Instruction ReadInstruction(ThreadBuilder thread, Qualifiers qualifiers)
    {
        switch (qualifiers.Mnemonic.Text)
        {
            case "ld" or "tld" or "suld" or "ldc":
                var loading = ReadSemantics(qualifiers, Order.Plain, Order.Relaxed, Order.Acquire);
                var register = ReadDestination();
                var source = ReadAddress();
                return source.Load(Define(thread, register), loading);
            case "st" or "sust":
                var storing = ReadSemantics(qualifiers, Order.Plain, Order.Relaxed, Order.Release);
                return ReadAddress().Store(ReadNextValue(thread), storing);
            case "atom" or "suatom" or "red" or "sured":
                return ReadUpdate(thread, qualifiers);
            case "fence":
                return new MemoryFence(ReadFence(qualifiers));
            default:
                throw tokens.Error(qualifiers.Mnemonic, $"{qualifiers.Mnemonic} is not an instruction of this dialect");
        }
    }

    private ReadModifyWrite ReadUpdate(ThreadBuilder thread, Qualifiers qualifiers)
    {
        _ = qualifiers.Take("add") ?? throw qualifiers.Missing("the operation .add");
        var semantics = ReadSemantics(qualifiers, Order.Relaxed, Order.Acquire, Order.Release, Order.AcqRel);
        var register = qualifiers.Mnemonic.Text is "red" or "sured" ? null : ReadDestination();
        var address = ReadAddress();
        var value = ReadNextValue(thread);
        return register is null
            ? address.Update(
                thread.MakeUpName(),
                AtomicOp.Add,
                value,
                semantics with
                {
                    Tags = semantics.Tags.Add(Tag.Reduction),
                }
            )
            : address.Update(Define(thread, register), AtomicOp.Add, value, semantics);
    }

    private Semantics ReadFence(Qualifiers qualifiers)
    {
        var isForProxy = qualifiers.Has("proxy");
        var proxy = qualifiers.Take(Tag.Alias, Tag.Texture, Tag.Surface, Tag.Constant, "generic");
        if (proxy is not null)
        {
            return new Semantics(Order.Plain, Scope.System, proxy.Text == "generic" ? [] : [proxy.Text]);
        }

        return isForProxy
            ? throw qualifiers.Missing("a proxy (.alias, .texture, .surface or .constant)")
            : ReadSemantics(qualifiers, Order.AcqRel, Order.SeqCst, Order.Acquire, Order.Release);
    }

    /// <param name="allowed">The first is meant where the instruction names no order.</param>
    private Semantics ReadSemantics(Qualifiers qualifiers, params Order[] allowed)
    {
        ImmutableHashSet<string> proxy = qualifiers.Mnemonic.Text switch
        {
            "tld" => [Tag.Texture],
            "ldc" => [Tag.Constant],
            "suld" or "sust" or "suatom" or "sured" => [Tag.Surface],
            _ => [],
        };
        if (allowed[0] == Order.Plain && qualifiers.Has("volatile"))
        {
            return new Semantics(Order.Relaxed, Scope.System, proxy);
        }

        var word = PtxReader.ReadOrder(qualifiers, out var written);
        var order = word is null ? allowed[0] : written;
        if (!allowed.Contains(order))
        {
            throw tokens.Error(word!, $"{qualifiers.Mnemonic} cannot have the order {word}");
        }

        var scope =
            order == Order.Plain
                ? Scope.System
                : PtxReader.ReadScope(qualifiers) ?? throw qualifiers.Missing("a scope (.cta, .gpu or .sys)");
        return new Semantics(order, scope, proxy);
    }

    private Token ReadDestination()
    {
        var register = tokens.Current.IsNumbered('r') ? tokens.Take() : throw tokens.Expected("a register such as r0");
        tokens.Expect(",");
        return register;
    }

    // A register is set once in the whole test, so that a claim needs no thread to name it.
    private string Define(ThreadBuilder thread, Token register)
    {
        var observable = new Observable(thread.Number, register.Text);
        if (!registers.TryAdd(register.Text, observable))
        {
            throw tokens.Error(register, $"the register {register} is set twice");
        }

        if (tokens.Accept("=="))
        {
            valuesRead.Add(new HasValue(observable, tokens.Integer()));
        }

        return thread.Register(register, register.Text);
    }

    private Address ReadAddress()
    {
        tokens.Expect("[");
        var name = tokens.Word("an address");
        tokens.Expect("]");
        return test.Find(name.Text) is null
            ? throw tokens.Error(name, $"{name} is not declared")
            : new Address(name.Text);
    }

    private Operand ReadNextValue(ThreadBuilder thread)
    {
        tokens.Expect(",");
        if (!tokens.Current.IsWord)
        {
            return new Literal(tokens.Integer());
        }

        var register = tokens.Take();
        return thread.HasRegister(register.Text)
            ? new RegisterValue(register.Text)
            : throw tokens.Error(register, $"this thread has not set {register}");
    }
}
