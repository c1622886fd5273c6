using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>Reads C expressions with C's precedence. Their accesses are emitted from left to right, marked where C gives them no order, and a pure operand is left.</summary>
internal sealed class CExpressionReader
{
    private readonly Scanner tokens;
    private readonly TestBuilder test;
    private readonly ThreadBuilder thread;
    private readonly CMemory memory;
    private int operators;

    public CExpressionReader(Scanner tokens, TestBuilder test, ThreadBuilder thread)
    {
        this.tokens = tokens;
        this.test = test;
        this.thread = thread;
        memory = new CMemory(tokens, test, thread);
        Calls = new CCallReader(tokens, test, thread, memory, ReadExpression);
    }

    public CCallReader Calls { get; }

    public void StartStatement() => operators = 0;

    public Operand ReadValue() => memory.ValueOf(ReadExpression());

    public void Assign(string register, Operand value) => memory.Assign(register, value);

    public void ReadForEffect()
    {
        do
        {
            if (ReadExpression() is (CPointee or CVariable) and var unused)
            {
                memory.ValueOf(unused);
            }
        } while (tokens.Accept(","));
    }

    private CValue ReadExpression()
    {
        tokens.Enter();
        var start = thread.Code.Count;
        var value = ReadBinary(1);
        if (tokens.At("?"))
        {
            value = ReadChoice(memory.ValueOf(value));
        }
        else if (
            tokens.Current.Text is "=" or "+=" or "-=" or "*=" or "/=" or "%=" or "&=" or "|=" or "^=" or "<<=" or ">>="
        )
        {
            var symbol = TakeOperator().Text;
            var old = symbol == "=" ? null : memory.ValueOf(value);
            var middle = thread.Code.Count;
            var right = ReadValue();
            thread.LeaveUnsequenced(start, middle);
            value = Store(value, old is null ? right : Combine(symbol[..^1], old, right));
        }

        tokens.Leave();
        return value;
    }

    private CNumber Store(CValue target, Operand value)
    {
        memory.Assign(target, value);
        return new CNumber(target.Token, target is CVariable ? new RegisterValue(target.Token.Text) : value);
    }

    private CNumber ReadChoice(Operand condition)
    {
        var token = TakeOperator();
        var (result, otherwise, end) = (thread.MakeUpName(), thread.MakeUpName(), thread.MakeUpName());
        thread.Emit(new Jump(otherwise, Operands.IsZero(condition)));
        thread.Emit(new SetRegister(result, ReadValue()));
        thread.Emit(new Jump(end));
        tokens.Expect(":");
        thread.Emit(new JumpTarget(otherwise));
        thread.Emit(new SetRegister(result, ReadValue()));
        thread.Emit(new JumpTarget(end));
        return new CNumber(token, new RegisterValue(result));
    }

    private CValue ReadBinary(int weakest)
    {
        var start = thread.Code.Count;
        var left = ReadUnary();
        while (Precedence(tokens.Current.Text) is var precedence && precedence >= weakest)
        {
            var symbol = TakeOperator().Text;
            var first = left is CPointer && symbol is "+" or "-" ? null : memory.ValueOf(left);
            var middle = thread.Code.Count;
            var right = ReadBinary(precedence + 1);
            if (symbol is "&&" or "||")
            {
                left = new CNumber(left.Token, ShortCircuit(symbol, first!, memory.ValueOf(right), middle));
                continue;
            }

            left = (first, right) switch
            {
                (null, _) => Advance((CPointer)left, symbol, memory.ValueOf(right)),
                (_, CPointer array) when symbol == "+" => Advance(array, symbol, first),
                _ => new CNumber(left.Token, Combine(symbol, first, memory.ValueOf(right))),
            };
            thread.LeaveUnsequenced(start, middle);
        }

        return left;
    }

    // The right operand's code, which begins at start, must run only where the left one does not decide.
    private Operand ShortCircuit(string symbol, Operand left, Operand right, int start)
    {
        if (thread.Code.Count == start)
        {
            return new Arithmetic(
                symbol == "&&" ? BinaryOp.And : BinaryOp.Or,
                Operands.IsNonZero(left),
                Operands.IsNonZero(right)
            );
        }

        var result = new RegisterValue(thread.MakeUpName());
        var end = thread.MakeUpName();
        thread.Insert(start, new SetRegister(result.Name, Operands.IsNonZero(left)));
        thread.Insert(start + 1, new Jump(end, symbol == "&&" ? Operands.IsZero(result) : result));
        thread.Emit(new SetRegister(result.Name, Operands.IsNonZero(right)));
        thread.Emit(new JumpTarget(end));
        return result;
    }

    private CValue ReadUnary()
    {
        if (tokens.At("-") && tokens.Peek().IsNumber)
        {
            return new CNumber(tokens.Current, new Literal(tokens.Integer()));
        }

        var isCast =
            tokens.At("(")
            && tokens.Peek().Text is var word
            && TypeNames.IsTypeWord(word)
            && thread.Pointee(word) is null;
        if (!isCast && tokens.Current.Text is not ("-" or "+" or "!" or "~" or "*" or "&" or "++" or "--"))
        {
            var start = thread.Code.Count;
            return ReadPostfix(ReadPrimary(), start);
        }

        var token = TakeOperator();
        if (isCast)
        {
            TypeNames.ReadType(tokens, test);
            tokens.Expect(")");
        }

        tokens.Enter();
        var operand = ReadUnary();
        tokens.Leave();
        return token.Text switch
        {
            "(" => operand,
            "*" => new CPointee(memory.PointerOf(operand)),
            "&" => operand switch
            {
                CVariable variable => new CVariableAddress(variable),
                CPointee pointee => pointee.Pointer,
                _ => throw tokens.PointerAsValue(operand.Token),
            },
            "++" or "--" => Store(operand, Combine(token.Text[1..], memory.ValueOf(operand), Operands.One)),
            "+" => new CNumber(token, memory.ValueOf(operand)),
            "-" => new CNumber(token, Operands.Negated(memory.ValueOf(operand))),
            "~" => new CNumber(token, Operands.Inverted(memory.ValueOf(operand))),
            _ => new CNumber(token, Operands.IsZero(memory.ValueOf(operand))),
        };
    }

    private CValue ReadPostfix(CValue value, int start)
    {
        while (tokens.Current.Text is "[" or "++" or "--")
        {
            var symbol = TakeOperator().Text;
            if (symbol == "[")
            {
                var middle = thread.Code.Count;
                value = new CPointee(Advance(memory.PointerOf(value), "+", ReadValue()));
                thread.LeaveUnsequenced(start, middle);
                tokens.Expect("]");
            }
            else
            {
                var old = memory.Copy(memory.ValueOf(value));
                memory.Assign(value, Combine(symbol[1..], old, Operands.One));
                value = new CNumber(value.Token, old);
            }
        }

        return value;
    }

    private CValue ReadPrimary()
    {
        if (tokens.Current.IsNumber)
        {
            return new CNumber(tokens.Current, new Literal(tokens.Integer()));
        }

        if (tokens.Accept("("))
        {
            var inner = ReadExpression();
            tokens.Expect(")");
            return inner;
        }

        if (tokens.Current.IsWord && tokens.Peek().Text == "(")
        {
            return Calls.ReadCall();
        }

        var name = tokens.Word("an expression");
        return name.Text switch
        {
            "true" or "false" => new CNumber(name, name.Text == "true" ? Operands.One : Operands.Zero),
            var text when thread.Pointee(text) is { } location => new CPointer(name, location),
            var text when !thread.HasRegister(text) && (test.Find(text) is not null || test.ArrayLength(text) > 0) =>
                new CPointer(name, text),
            _ => new CVariable(name),
        };
    }

    private Token TakeOperator() =>
        ++operators <= LitmusLimits.OperatorsPerStatement
            ? tokens.Take()
            : throw tokens.Error(
                tokens.Current,
                $"this statement has more than the limit of {LitmusLimits.OperatorsPerStatement} operators"
            );

    private static CPointer Advance(CPointer pointer, string symbol, Operand step) =>
        pointer with
        {
            Index =
                pointer.Index is { } index ? Combine(symbol, index, step)
                : symbol == "+" ? step
                : Operands.Negated(step),
        };

    private static Operand Combine(string symbol, Operand left, Operand right) =>
        Operands.Compare(symbol, left, right)
        ?? (Operand)
            new Arithmetic(
                symbol switch
                {
                    "+" => BinaryOp.Add,
                    "-" => BinaryOp.Sub,
                    "*" => BinaryOp.Mul,
                    "/" => BinaryOp.Div,
                    "%" => BinaryOp.Rem,
                    "&" => BinaryOp.And,
                    "|" => BinaryOp.Or,
                    "^" => BinaryOp.Xor,
                    "<<" => BinaryOp.ShiftLeft,
                    _ => BinaryOp.ShiftRight,
                },
                left,
                right
            );

    private static int Precedence(string symbol) =>
        symbol switch
        {
            "||" => 1,
            "&&" => 2,
            "|" => 3,
            "^" => 4,
            "&" => 5,
            "==" or "!=" => 6,
            "<" or "<=" or ">" or ">=" => 7,
            "<<" or ">>" => 8,
            "+" or "-" => 9,
            "*" or "/" or "%" => 10,
            _ => 0,
        };
}
