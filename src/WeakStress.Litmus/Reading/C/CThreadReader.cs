using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>The threads of the C11 and OpenCL dialects: functions whose parameters point at the locations.</summary>
internal sealed class CThreadReader(Scanner tokens, TestBuilder test)
{
    public void ReadThreads()
    {
        do
        {
            tokens.Accept("void");
            var name = tokens.Current;
            if (name.IsWord && !name.IsNumbered('P') && TypeNames.IsTypeWord(name.Text))
            {
                throw tokens.Unsupported(name, "functions and variables outside the threads");
            }

            var number = tokens.ThreadNumber();
            var thread = test.Declare(name, number, ReadPlacement(number));
            ReadParameters(thread);
            new CStatementReader(tokens, test, thread).ReadBody();
            tokens.Accept(";");
        } while (!ConditionReader.Starts(tokens));
    }

    private Placement ReadPlacement(int thread)
    {
        if (!tokens.At("@"))
        {
            return test.InOwnSubgroup(0, thread);
        }

        if (test.Dialect != Dialect.OpenCL)
        {
            throw tokens.Error(tokens.Current, "C threads have no placement: start the file with OPENCL");
        }

        tokens.Take();
        tokens.Expect("wg");
        var block = tokens.IntegerUpTo(LitmusLimits.PlacementNumber, "the number after 'wg'");
        var device = 0;
        if (tokens.Accept(","))
        {
            tokens.Expect("dev");
            device = tokens.IntegerUpTo(LitmusLimits.PlacementNumber, "the number after 'dev'");
        }

        return test.InOwnSubgroup(device, block);
    }

    private void ReadParameters(ThreadBuilder thread)
    {
        tokens.Expect("(");
        if (tokens.At(")") || (tokens.At("void") && tokens.Peek().Text == ")"))
        {
            tokens.Accept("void");
            tokens.Take();
            return;
        }

        do
        {
            var type = TypeNames.IsTypeWord(tokens.Current.Text)
                ? TypeNames.ReadType(tokens, test)
                : throw tokens.Expected("a parameter's type, such as 'atomic_int*'");
            var name = tokens.Word("a parameter's name");
            if (type.Stars != 1)
            {
                throw type.Stars == 0
                    ? tokens.Error(name, $"the parameter {name} must be a pointer")
                    : tokens.PointerAsValue(name);
            }

            thread.DefinePointer(name, name.Text, name.Text);
            test.Describe(name, name.Text, test.Dialect == Dialect.OpenCL ? type.Space : Space.Global, type.IsAtomic);
        } while (tokens.Accept(","));

        tokens.Expect(")");
    }
}
