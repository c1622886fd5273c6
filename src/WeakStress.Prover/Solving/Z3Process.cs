using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Solving;

internal enum Satisfiability
{
    Unknown,
    Satisfiable,
    Unsatisfiable,
}

/// <summary>One Z3, which answers query after query. If it dies, as at its limit on memory, that query has no answer and the next starts another.</summary>
internal sealed partial class Z3Process(string program, long megabytes) : IDisposable
{
    private const string End = "end of answer";

    private Process? process;

    /// <exception cref="SolverException">The program is not there, or is no Z3.</exception>
    public string Version(CancellationToken cancellation) =>
        VersionText().Match(Exchange("(get-info :version)", cancellation) ?? "") is { Success: true } found
            ? found.Groups[1].Value
            : throw new SolverException($"{program} does not answer as the solver Z3 does. {Installing}");

    /// <param name="steps">In Z3's own units, which unlike time are the same on a busy machine.</param>
    /// <param name="time">For the parts of Z3 that count no steps.</param>
    /// <returns>With the bits of each of the script's unknowns, if it is satisfiable.</returns>
    public (Satisfiability Answer, Dictionary<Term, ulong> Values) Solve(
        Script script,
        long steps,
        TimeSpan time,
        CancellationToken cancellation
    )
    {
        var limits = $"(set-option :rlimit {steps})(set-option :timeout {(long)time.TotalMilliseconds})";
        var query = $"(reset)(set-option :rlimit 0)\n{script.Text}{limits}{script.Check}";
        var answer = Exchange(query, cancellation)?.Trim();
        if (answer == "unsat")
        {
            return (Satisfiability.Unsatisfiable, []);
        }

        if (answer == "sat" && Values(script, cancellation) is { } values)
        {
            return (Satisfiability.Satisfiable, values);
        }

        return answer is not null && Malformed().IsMatch(answer)
            ? throw new SolverException($"Z3 does not understand a query, and 4.8.12 or later is needed: {answer}")
            : (Satisfiability.Unknown, []);
    }

    public void Dispose()
    {
        if (process is not null)
        {
            process.Kill();
            process.WaitForExit();
            process.Dispose();
            process = null;
        }
    }

    private static string Installing =>
        "Install it with 'sudo apt-get install z3' or 'conda install -c conda-forge z3-solver', or set WEAKSTRESS_Z3 to its path.";

    [GeneratedRegex("\\(:version \"([0-9][0-9.]*)")]
    private static partial Regex VersionText();

    [GeneratedRegex("unknown (constant|function|sort|tactic|parameter)|invalid |mismatch|unsupported")]
    private static partial Regex Malformed();

    [GeneratedRegex(@"\((v\d+)\s+(true|false|#x[0-9a-f]+|\d+|\(-\s+\d+\))\)")]
    private static partial Regex Binding();

    private static ulong BitsOf(string value)
    {
        var number = value switch
        {
            "true" => 1,
            "false" => 0,
            ['#', 'x', .. var digits] => ulong.Parse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture),
            ['(', '-', .. var digits, ')'] => -BigInteger.Parse(digits, CultureInfo.InvariantCulture),
            _ => BigInteger.Parse(value, CultureInfo.InvariantCulture),
        };
        return (ulong)(number & ulong.MaxValue);
    }

    private Dictionary<Term, ulong>? Values(Script script, CancellationToken cancellation)
    {
        if (script.Unknowns.Count == 0)
        {
            return [];
        }

        var request = $"(set-option :rlimit 0)(get-value ({string.Join(' ', script.Unknowns.Values)}))";
        var named = Binding()
            .Matches(Exchange(request, cancellation) ?? "")
            .ToDictionary(match => match.Groups[1].Value, match => BitsOf(match.Groups[2].Value));
        return script.Unknowns.Values.All(named.ContainsKey)
            ? script.Unknowns.ToDictionary(unknown => unknown.Key, unknown => named[unknown.Value])
            : null;
    }

    /// <returns>Null where Z3 has died.</returns>
    private string? Exchange(string commands, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var running = process ??= Start();
        string? answer;
        using (cancellation.Register(running.Kill))
        {
            answer = Converse(running, commands);
        }

        if (answer is null)
        {
            Dispose();
        }

        cancellation.ThrowIfCancellationRequested();
        return answer;
    }

    private static string? Converse(Process running, string commands)
    {
        try
        {
            running.StandardInput.Write($"{commands}\n(echo \"{End}\")\n");
            running.StandardInput.Flush();
        }
        catch (IOException)
        {
            return null;
        }

        var lines = new List<string>();
        while (running.StandardOutput.ReadLine() is { } line)
        {
            if (line.Trim('"') == End)
            {
                return string.Join('\n', lines);
            }

            lines.Add(line);
        }

        return null;
    }

    private Process Start()
    {
        var start = new ProcessStartInfo(program, ["-in", "-smt2", $"-memory:{megabytes}"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            var started = Process.Start(start)!;
            started.BeginErrorReadLine();
            return started;
        }
        catch (Win32Exception)
        {
            throw new SolverException($"prove needs the solver Z3, and {program} cannot be started. {Installing}");
        }
    }
}
