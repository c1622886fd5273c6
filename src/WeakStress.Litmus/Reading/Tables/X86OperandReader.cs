using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>A register, an immediate value or a place in memory.</summary>
/// <param name="Value">Null for memory.</param>
internal sealed record X86Operand(Token Token, Operand? Value, Address? Memory = null)
{
    public string? Register => (Value as RegisterValue)?.Name;
}

/// <summary>Reads operands in Intel's syntax (X86) and in AT&amp;T's (X86_64).</summary>
internal sealed class X86OperandReader(Scanner tokens, TestBuilder test)
{
    public X86Operand ReadOperand(ThreadBuilder thread)
    {
        var token = tokens.Current;
        if (tokens.Accept("$"))
        {
            return tokens.Current.IsWord
                ? throw tokens.PointerAsValue(tokens.Current)
                : new X86Operand(token, new Literal(tokens.Integer()));
        }

        if (token.IsNumber || tokens.At("-"))
        {
            var number = tokens.Integer();
            return !tokens.At("(") ? new X86Operand(token, new Literal(number))
                : number == 0 ? new X86Operand(token, null, ReadAddress(thread, null))
                : throw tokens.Unsupported(token, "addresses with a displacement");
        }

        if (AtRegister)
        {
            return new X86Operand(
                token,
                new RegisterValue(
                    thread.Register(
                        token.IsWord ? token : tokens.Peek(),
                        RegisterNames.ReadRegister(tokens, test, out _)
                    )
                )
            );
        }

        var location = tokens.At("[") || tokens.At("(") ? null : ReadLocation("an operand");
        return new X86Operand(
            token,
            null,
            location is not null && !tokens.At("(") ? new Address(location) : ReadAddress(thread, location)
        );
    }

    // A bare word is a location, so a narrow register must not pass for one.
    private bool AtRegister =>
        tokens.At("%")
        || RegisterNames.Canonical(test, tokens.Current.Text) is not null
        || (!test.IsX64 && RegisterNames.IsOtherX86Register(tokens.Current.Text));

    private string ReadLocation(string what)
    {
        var token = tokens.Word(what);
        return test.Use(token, token.Text);
    }

    // [x], [x+EBX], (x), x(%rip), x(%rbx), and any of them through a register that the initial state points at x.
    private Address ReadAddress(ThreadBuilder thread, string? location)
    {
        var opener = tokens.Take();
        Operand? offset = null;
        Token? index = null;
        do
        {
            if (tokens.At("%") && tokens.Peek().Text is "rip" or "RIP")
            {
                tokens.Take();
                tokens.Take();
            }
            else if (tokens.At("%") || RegisterNames.Canonical(test, tokens.Current.Text) is not null)
            {
                var register = RegisterNames.ReadRegister(tokens, test, out var token);
                if (location is null && thread.Pointee(register) is { } pointee)
                {
                    location = pointee;
                }
                else
                {
                    index = index is null
                        ? token
                        : throw tokens.Unsupported(token, "addresses with two index registers");
                    offset = new RegisterValue(thread.Register(token, register));
                }
            }
            else
            {
                location =
                    location is null && !tokens.Current.IsNumber
                        ? ReadLocation("a location")
                        : throw tokens.Unsupported(tokens.Current, "addresses with a displacement or a scale");
            }
        } while (tokens.Accept(opener.Text == "[" ? "+" : ","));

        tokens.Expect(opener.Text == "[" ? "]" : ")");
        return new Address(location ?? throw tokens.PointerAsValue(index ?? opener), offset);
    }
}
