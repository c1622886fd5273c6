using System.Net.Sockets;
using WeakStress.Base;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Cuda.Exports;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;
using WeakStress.Programs.OpenCL.Exports;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;
using WeakStress.Shim;

namespace WeakStress.Programs.Serving;

/// <summary>The processes of one run. Each thread that connects is served by a thread of ours.</summary>
internal sealed class Sessions(
    ModuleLibrary library,
    ProgramSettings settings,
    SeededRandom random,
    Func<ulong, IExecutor> executorOf,
    CancellationToken cancellation
)
{
    private static readonly IApi[] Apis = [new CudaApi(), new OpenCLApi()];

    private readonly object gate = new();

    /// <summary>By process and image, since exec keeps the one and fork the other.</summary>
    private readonly Dictionary<(long Process, long Image), Session> sessions = [];
    private readonly Dictionary<Socket, Session?> connections = [];
    private bool isClosed;

    public RunLog Log { get; } = new();

    public void Accept(Socket socket)
    {
        lock (gate)
        {
            connections[socket] = null;
        }

        Workers.Start(() => Serve(socket));
    }

    public void Tick()
    {
        foreach (var queue in All().Select(session => session.Queue))
        {
            if (Monitor.TryEnter(queue.Gate))
            {
                queue.Tick();
                Monitor.Exit(queue.Gate);
            }
        }
    }

    /// <summary>Once the program has ended. It ends those of its processes that are left, and waits for their work.</summary>
    public void Close()
    {
        lock (gate)
        {
            isClosed = true;
            foreach (var (socket, session) in connections)
            {
                // Its connection shows that the id is still that process's.
                if (session?.Process.IsAlive == true)
                {
                    session.Process.Kill();
                }

                socket.Shutdown(SocketShutdown.Both);
            }
        }

        All().ForEach(FinishWork);
        lock (gate)
        {
            while (connections.Count > 0)
            {
                Monitor.Wait(gate);
            }
        }

        All().ForEach(Release);
    }

    private static void FinishWork(Session session)
    {
        lock (session.Queue.Gate)
        {
            session.Queue.Close();
        }
    }

    private static void Release(Session session)
    {
        session.Queue.Executor.Dispose();
        session.Memory.Dispose();
    }

    private List<Session> All()
    {
        lock (gate)
        {
            return [.. sessions.Values];
        }
    }

    private void Serve(Socket socket)
    {
        Session? session = null;
        try
        {
            var thread = new RemoteThread(socket);
            ReleaseEnded(thread);
            session = Join(socket, thread);
            Serve(session, thread);
        }
        catch (Exception error)
            when (error
                    is ThreadEndedException
                        or BadAddressException
                        or OperationCanceledException
                        and not OutOfTimeException
            )
        {
            // The process has ended, or the run has.
        }
        catch (Exception error)
        {
            Log.Abort(error);
        }

        lock (gate)
        {
            connections.Remove(socket);
            socket.Dispose();
            Monitor.PulseAll(gate);
        }
    }

    private void Serve(Session session, RemoteThread thread)
    {
        var queue = session.Queue;
        var libraryName = Path.GetFileName(thread.Process.FileAt(thread.Greeting.ServeCallbacks))
            ?? throw new ThreadEndedException();
        var api = Array.Find(Apis, each => each.Serves(libraryName))
            ?? throw new InvalidOperationException($"No API is served for {libraryName}.");
        thread.ServeNested = Answer;
        try
        {
            var request = thread.NextCall();
            thread.FindSymbols(session.Symbols);
            if (RemoteThread.NameOf(request).Length == 0)
            {
                lock (queue.Gate)
                {
                    queue.ServeCallbacks(thread);
                }

                return;
            }

            for (; ; request = thread.NextCall())
            {
                Answer(request);
            }
        }
        finally
        {
            lock (queue.Gate)
            {
                session.States.Values.ToList().ForEach(state => state.ForgetThread(thread.Greeting.Thread));
            }
        }

        void Answer(Request request)
        {
            var call = new Call(session, thread, libraryName, RemoteThread.NameOf(request), request.Arguments);
            long result;
            lock (queue.Gate)
            {
                result = queue.IsOrphaned ? throw new ThreadEndedException() : Serve(api, call);
            }

            thread.Return(result);
        }
    }

    private static long Serve(IApi api, Call call)
    {
        var queue = call.Session.Queue;
        queue.BeginCall();
        try
        {
            return api.Serve(call);
        }
        catch (BadAddressException error) when (call.Process.IsAlive)
        {
            // A driver would have crashed.
            queue.Fail(StretchRun.Faulted($"{call.Name} reaches outside the host's memory: {error.Message}"));
            throw new ThreadEndedException();
        }
        catch (UnsupportedException refusal)
        {
            queue.Log.AddUnserved(call.Process.Program, refusal);
            queue.Abandon();
            throw new ThreadEndedException();
        }
        finally
        {
            queue.EndCall();
        }
    }

    private Session Join(Socket socket, RemoteThread thread)
    {
        var greeting = thread.Greeting;
        lock (gate)
        {
            if (isClosed)
            {
                throw new ThreadEndedException();
            }

            if (!sessions.TryGetValue((thread.Process.Id, greeting.Image), out var session))
            {
                session = Create(thread.Process, sessions.GetValueOrDefault((greeting.EarlierProcess, greeting.Image)));
                sessions[(thread.Process.Id, greeting.Image)] = session;
            }

            connections[socket] = session;
            return session;
        }
    }

    private Session Create(RemoteProcess process, Session? parent)
    {
        // It can be read only while the process lives.
        _ = process.Program;
        var memory = new DeviceMemory(process, settings.VariableBytes, settings.MemoryBytes);
        var queue = new WorkQueue(
            memory,
            library,
            executorOf(random.NextBits()),
            Log,
            new SeededRandom(random.NextBits()),
            cancellation
        );
        var session = new Session(queue, library, settings);
        if (parent is not null)
        {
            lock (parent.Queue.Gate)
            {
                parent.States.ToList().ForEach(state => session.States[state.Key] = state.Value.ForChild(session));
            }
        }

        return session;
    }

    /// <summary>So that a suite of many tests holds the memory of few. A newcomer may still inherit from a parent that has ended.</summary>
    private void ReleaseEnded(RemoteThread newcomer)
    {
        List<KeyValuePair<(long Process, long Image), Session>> ended;
        lock (gate)
        {
            ended =
            [
                .. sessions.Where(each =>
                    !isClosed
                    && each.Key.Image != newcomer.Greeting.Image
                    && !connections.ContainsValue(each.Value)
                    && !each.Value.Process.IsAlive
                ),
            ];
            ended.ForEach(each => sessions.Remove(each.Key));
        }

        ended.ForEach(each => FinishWork(each.Value));
        ended.ForEach(each => Release(each.Value));
    }
}
