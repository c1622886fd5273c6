using System.Text;

namespace WeakStress.Programs.Processes;

/// <summary>A shell that outlives even a SIGKILL of WeakStress, and then ends the programs that were running and removes their folder.</summary>
internal sealed unsafe class Guardian : IDisposable
{
    private const string Script =
        """while read -r line; do groups=$line; done; for group in $groups; do kill -s KILL -- "-$group"; done; rm -rf -- "$1" """;

    private readonly HashSet<int> groups = [];
    private readonly ChildProcess shell;
    private readonly int pipe;

    public Guardian(string folder)
    {
        var ends = stackalloc int[2];
        _ = Libc.Pipe(ends, Libc.CloseOnExec);
        pipe = ends[1];
        using var nowhere = File.OpenRead("/dev/null");
        shell = new ChildProcess(
            "/bin/sh",
            ["sh", "-c", Script, "sh", folder],
            ["PATH=/usr/bin:/bin"],
            "/",
            ends[0],
            (int)nowhere.SafeFileHandle.DangerousGetHandle()
        );
        _ = Libc.Close(ends[0]);
    }

    public void Watch(ChildProcess child) => Tell(() => groups.Add(child.Id));

    public void Release(ChildProcess child) => Tell(() => groups.Remove(child.Id));

    public void Dispose()
    {
        shell.End();
        _ = Libc.Close(pipe);
    }

    private void Tell(Action change)
    {
        lock (groups)
        {
            change();
            var line = Encoding.ASCII.GetBytes(string.Join(' ', groups) + "\n");
            _ = Libc.Write(pipe, line, line.Length);
        }
    }
}
