using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>Reads the braces that give locations and registers their first values, and Vulkan's second pair with its ssw lines.</summary>
internal sealed class InitialStateReader(Scanner tokens, TestBuilder test)
{
    public void ReadBlock()
    {
        do
        {
            tokens.Expect("{");
            while (!tokens.Accept("}"))
            {
                if (tokens.Accept(";"))
                {
                    continue;
                }

                ReadEntry();
                if (!tokens.At(";") && !tokens.At("}"))
                {
                    throw tokens.Expected("';' or '}' in the initial state");
                }
            }

            tokens.Accept(";");
        } while (test.Dialect == Dialect.Vulkan && tokens.At("{"));
    }

    private void ReadEntry()
    {
        if (test.Dialect == Dialect.Vulkan && tokens.At("ssw") && tokens.Peek().Kind != TokenKind.Symbol)
        {
            var ssw = tokens.Take();
            ThreadBuilder[] pair = [ReadThread(), ReadThread()];
            test.Synchronizations.Add(
                pair[0] != pair[1] ? pair : throw tokens.Error(ssw, "ssw needs two different threads")
            );
            return;
        }

        var type =
            TypeNames.IsTypeWord(tokens.Current.Text) && tokens.Peek().Text != "="
                ? TypeNames.ReadType(tokens, test)
                : null;
        if (tokens.At("%"))
        {
            throw tokens.Unsupported(tokens.Current, "symbolic registers");
        }

        if (tokens.Current.IsNumber || (tokens.Current.IsNumbered('P') && tokens.Peek().Text == ":"))
        {
            ReadRegister();
            return;
        }

        var bracketed = tokens.Accept("[");
        var name = tokens.Word("a location, a register or '}' in the initial state");
        if (bracketed)
        {
            tokens.Expect("]");
        }

        if (type?.Stars > 0)
        {
            throw tokens.PointerAsValue(name);
        }

        ReadLocation(name);
        if (type is not null)
        {
            test.Describe(name, name.Text, type.Space, type.IsAtomic ? true : null);
        }
    }

    private ThreadBuilder ReadThread() => test.Thread(tokens.Current, tokens.ThreadNumber());

    private void ReadRegister()
    {
        var thread = ReadThread();
        tokens.Expect(":");

        // GPU_PTX declares a register's type, as in "0:.reg .s32 r0".
        while (test.IsGpuPtx && tokens.Accept("."))
        {
            tokens.Word("'reg' or a type");
        }

        var register = RegisterNames.ReadRegister(tokens, test, out var token);
        if (!tokens.Accept("="))
        {
            thread.Register(token, register);
        }
        else if (tokens.Accept("&") || (tokens.Current.IsWord && !AtInitializerMacro))
        {
            var location = tokens.Word("a location");
            thread.DefinePointer(
                token,
                register,
                test.Dialect is Dialect.C11 or Dialect.OpenCL ? location.Text : test.Use(location, location.Text)
            );
        }
        else
        {
            thread.Initialize(token, register, ReadValue());
        }
    }

    private void ReadLocation(Token name)
    {
        if (tokens.At("@") || tokens.At("aliases"))
        {
            ReadAlias(name);
        }
        else if (tokens.Accept("["))
        {
            ReadArray(name);
        }
        else if (!tokens.Accept("="))
        {
            test.Use(name, name.Text);
        }
        else if (test.Dialect is Dialect.Ptx or Dialect.Vulkan && test.Find(tokens.Current.Text) is { } copied)
        {
            tokens.Take();
            test.Initialize(name, name.Text, copied.Initial);
        }
        else
        {
            test.Initialize(name, name.Text, ReadValue());
        }
    }

    private void ReadAlias(Token name)
    {
        if (test.Dialect is not (Dialect.Ptx or Dialect.Vulkan))
        {
            throw tokens.Error(tokens.Current, "only the PTX and Vulkan dialects have aliases");
        }

        var proxy = "generic";
        if (test.Dialect == Dialect.Ptx && tokens.Accept("@"))
        {
            proxy = tokens.Current.Text is "generic" or Tag.Texture or Tag.Surface or Tag.Constant
                ? tokens.Take().Text
                : throw tokens.Expected("generic, texture, surface or constant");
        }

        tokens.Expect("aliases");
        test.DefineAlias(name, tokens.Word("a location"), proxy);
    }

    private void ReadArray(Token name)
    {
        if (test.Dialect is not (Dialect.C11 or Dialect.OpenCL))
        {
            throw tokens.Unsupported(name, "arrays outside the C dialects");
        }

        int? length = tokens.At("]") ? null : tokens.IntegerUpTo(LitmusLimits.Locations, "an array's length");
        tokens.Expect("]");
        var values = new List<int>();
        if (tokens.Accept("="))
        {
            tokens.Expect("{");
            while (!tokens.At("}") && (values.Count == 0 || tokens.Accept(",")) && !tokens.At("}"))
            {
                values.Add(ReadValue());
            }

            tokens.Expect("}");
        }

        if (values.Count > length || (length ?? values.Count) == 0)
        {
            throw tokens.Error(
                name,
                values.Count > length
                    ? $"{name} has {length} elements but {values.Count} values"
                    : $"the array {name} is empty"
            );
        }

        test.DefineArray(name, [.. values, .. new int[(length ?? values.Count) - values.Count]]);
    }

    private bool AtInitializerMacro => tokens.Current.Text is "ATOMIC_INIT" or "ATOMIC_VAR_INIT";

    private int ReadValue()
    {
        if (AtInitializerMacro)
        {
            tokens.Take();
            tokens.Expect("(");
            var value = tokens.Integer();
            tokens.Expect(")");
            return value;
        }

        return tokens.Current.IsWord || tokens.Current.Text is "&" or "*" or "("
            ? throw tokens.PointerAsValue(tokens.Current.IsWord ? tokens.Current : tokens.Peek())
            : tokens.Integer();
    }
}
