using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>Lowers the statements of one C thread to labels and jumps. Variables are registers, which outlive their blocks.</summary>
internal sealed class CStatementReader(Scanner tokens, TestBuilder test, ThreadBuilder thread)
{
    private readonly CExpressionReader expressions = new(tokens, test, thread);
    private readonly List<string> declared = [];
    private string? exit;
    private Loop? loop;

    public void ReadBody()
    {
        tokens.InCCode = true;
        tokens.Expect("{");
        ReadUntilBrace();
        tokens.InCCode = false;
        tokens.Take();
        if (exit is not null)
        {
            thread.Emit(new JumpTarget(exit));
        }
    }

    private void ReadUntilBrace()
    {
        var outer = declared.Count;
        while (!tokens.At("}"))
        {
            if (
                tokens.Current.Kind == TokenKind.End
                || tokens.Current.Text is "exists" or "forall"
                || (tokens.Current.IsNumbered('P') && tokens.Peek().Text is "(" or "@")
            )
            {
                throw tokens.Expected($"'}}' to close P{thread.Number}");
            }

            ReadStatement();
        }

        declared.RemoveRange(outer, declared.Count - outer);
    }

    private void ReadStatement()
    {
        tokens.Enter();
        var first = thread.Origin = tokens.Current;
        expressions.StartStatement();
        switch (first.Text)
        {
            case "{":
                tokens.Take();
                ReadUntilBrace();
                tokens.Take();
                break;
            case "if":
                ReadIf();
                break;
            case "while" or "for":
                ReadLoop();
                break;
            case "do":
                ReadDoWhile();
                break;
            case "switch" or "asm" or "#":
                throw tokens.Unsupported(first, first.Text == "#" ? "the C preprocessor" : $"the {first} statement");
            case "else":
                throw tokens.Error(first, "this 'else' has no 'if'");
            case var _ when first.IsWord && tokens.Peek().Text == ":":
                ReadLabelled();
                break;
            default:
                ReadSimpleStatement();
                tokens.Expect(";");
                break;
        }

        tokens.Leave();
    }

    private void ReadLabelled()
    {
        var label = tokens.Take();
        tokens.Take();
        if (CCallReader.IsBarrier(tokens.Current.Text))
        {
            expressions.Calls.ReadBarrier(label.Text);
            tokens.Expect(";");
        }
        else
        {
            thread.Label(label);
        }
    }

    private void ReadSimpleStatement()
    {
        var first = tokens.Current;
        if (tokens.Accept("goto"))
        {
            thread.JumpTo(tokens.Word("a label"));
        }
        else if (tokens.Accept("return"))
        {
            thread.Emit(new Jump(exit ??= thread.MakeUpName()));
        }
        else if (tokens.Accept("break") || tokens.Accept("continue"))
        {
            var inner = loop ?? throw tokens.Error(first, $"this {first} is in no loop");
            thread.Emit(new Jump(first.Text == "break" ? inner.End : inner.Next));
        }
        else if (TypeNames.IsTypeWord(first.Text) && thread.Pointee(first.Text) is null)
        {
            ReadDeclaration();
        }
        else if (!tokens.At(";"))
        {
            expressions.ReadForEffect();
        }
    }

    private void ReadDeclaration()
    {
        var type = TypeNames.ReadType(tokens, test);
        do
        {
            var isPointer = tokens.Accept("*") || type.Stars > 0;
            var name = tokens.Word("a variable's name");
            if (isPointer || tokens.At("["))
            {
                throw isPointer ? tokens.PointerAsValue(name) : tokens.Unsupported(name, "arrays inside a thread");
            }

            if (declared.Contains(name.Text) || thread.Pointee(name.Text) is not null)
            {
                throw tokens.Error(name, $"P{thread.Number} declares {name} twice");
            }

            declared.Add(
                declared.Count < LitmusLimits.InstructionsPerThread
                    ? thread.Register(name, name.Text)
                    : throw tokens.Error(
                        name,
                        $"P{thread.Number} has more than the limit of {LitmusLimits.InstructionsPerThread} variables"
                    )
            );
            if (tokens.Accept("="))
            {
                expressions.Assign(name.Text, expressions.ReadValue());
            }
        } while (tokens.Accept(","));
    }

    private void ReadIf()
    {
        tokens.Take();
        var otherwise = thread.MakeUpName();
        thread.Emit(new Jump(otherwise, Operands.IsZero(ReadTest())));
        ReadStatement();
        if (!tokens.Accept("else"))
        {
            thread.Emit(new JumpTarget(otherwise));
            return;
        }

        var end = thread.MakeUpName();
        thread.Emit(new Jump(end));
        thread.Emit(new JumpTarget(otherwise));
        ReadStatement();
        thread.Emit(new JumpTarget(end));
    }

    private void ReadLoop()
    {
        var isFor = tokens.Take().Text == "for";
        var outer = declared.Count;
        var head = thread.MakeUpName();
        var current = new Loop(isFor ? thread.MakeUpName() : head, thread.MakeUpName());
        tokens.Expect("(");
        if (isFor)
        {
            ReadSimpleStatement();
            tokens.Expect(";");
        }

        thread.Emit(new JumpTarget(head));
        if (!(isFor && tokens.At(";")))
        {
            thread.Emit(new Jump(current.End, Operands.IsZero(expressions.ReadValue())));
        }

        var step = isFor ? ReadStep(current.Next) : [];
        tokens.Expect(")");
        ReadLoopBody(current);
        step.ForEach(thread.Emit);
        thread.Emit(new Jump(head));
        thread.Emit(new JumpTarget(current.End));
        declared.RemoveRange(outer, declared.Count - outer);
    }

    // The step is written before the body but runs after it, so its code is taken out again.
    private List<Instruction> ReadStep(string label)
    {
        tokens.Expect(";");
        var start = thread.Code.Count;
        thread.Emit(new JumpTarget(label));
        if (!tokens.At(")"))
        {
            expressions.ReadForEffect();
        }

        var step = thread.Code[start..];
        thread.Code.RemoveRange(start, step.Count);
        return step;
    }

    private void ReadDoWhile()
    {
        tokens.Take();
        var head = thread.MakeUpName();
        var current = new Loop(thread.MakeUpName(), thread.MakeUpName());
        thread.Emit(new JumpTarget(head));
        ReadLoopBody(current);
        thread.Origin = tokens.Expect("while");
        thread.Emit(new JumpTarget(current.Next));
        thread.Emit(new Jump(head, ReadTest()));
        thread.Emit(new JumpTarget(current.End));
        tokens.Expect(";");
    }

    private void ReadLoopBody(Loop current)
    {
        var outer = loop;
        loop = current;
        ReadStatement();
        loop = outer;
    }

    private Operand ReadTest()
    {
        tokens.Expect("(");
        var value = expressions.ReadValue();
        tokens.Expect(")");
        return value;
    }

    private sealed record Loop(string Next, string End);
}
