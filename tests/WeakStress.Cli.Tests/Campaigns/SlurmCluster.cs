using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace WeakStress.Cli.Tests.Campaigns;

/// <summary>A real Slurm of one node, with its own files and ports. It checks nobody's identity, so it listens on loopback only.</summary>
public sealed class SlurmCluster : IDisposable
{
    public const string Variable = "WEAKSTRESS_TEST_SLURM";

    private readonly TempFolder folder = new();
    private readonly List<Process> daemons = [];

    public SlurmCluster()
    {
        var (host, ports) = (Dns.GetHostName().Split('.')[0], FreePorts());
        Configuration = folder.Write(
            "slurm.conf",
            $"""
            ClusterName=test
            SlurmctldHost={host}({Dns.GetHostName()})
            SlurmctldPort={ports[0]}
            SlurmdPort={ports[1]}
            CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
            AuthType=auth/none
            CredType=cred/none
            SlurmUser=root
            MailProg=/bin/true
            MpiDefault=none
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            SelectType=select/cons_tres
            SelectTypeParameters=CR_CPU
            SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
            SlurmdParameters=config_overrides
            ReturnToService=2
            KillWait=5
            GresTypes=gpu
            StateSaveLocation={folder.PathOf("state")}
            SlurmdSpoolDir={folder.PathOf("spool")}
            SlurmctldPidFile={folder.PathOf("slurmctld.pid")}
            SlurmdPidFile={folder.PathOf("slurmd.pid")}
            SlurmctldLogFile={folder.PathOf("slurmctld.log")}
            SlurmdLogFile={folder.PathOf("slurmd.log")}
            NodeName={host} NodeAddr={Dns.GetHostName()} CPUs=2 Gres=gpu:1
            PartitionName=day Nodes={host} Default=YES
            PartitionName=night Nodes={host}
            """
        );
        folder.Write("gres.conf", $"Name=gpu File={folder.Write("gpu0", "")}\n");
        try
        {
            daemons.AddRange(Start("slurmctld", "-D", "-c"), Start("slurmd", "-D"));
            daemons.ForEach(daemon => daemon.BeginErrorReadLine());
            CampaignTool.WaitUntil(
                () => daemons.Exists(daemon => daemon.HasExited) || Listeners().Count == 2,
                "Slurm listened"
            );
            Assert.All(Listeners(), listener => Assert.True(IPAddress.IsLoopback(listener.Address)));
            CampaignTool.WaitUntil(
                () =>
                    daemons.Exists(daemon => daemon.HasExited)
                    || Run("sinfo", "--noheader", "--Node", "--partition=day", "--format=%t") == "idle",
                "the node was idle"
            );
            Assert.False(
                daemons.Exists(daemon => daemon.HasExited),
                string.Concat(Directory.GetFiles(folder.Root, "*.log").Select(File.ReadAllText))
            );
        }
        catch
        {
            Stop();
            throw;
        }

        List<IPEndPoint> Listeners() =>
            [
                .. IPGlobalProperties
                    .GetIPGlobalProperties()
                    .GetActiveTcpListeners()
                    .Where(listener => ports.Contains(listener.Port)),
            ];
    }

    /// <summary>What SLURM_CONF must be.</summary>
    public string Configuration { get; }

    public static void SkipUnlessWanted()
    {
        Skip.IfNot(
            Require.OnCi || Environment.GetEnvironmentVariable(Variable) is [_, ..],
            $"It starts Slurm's daemons as root, so it runs only with CI=true or {Variable}=1."
        );
        Require.That(Environment.IsPrivilegedProcess, "Slurm's daemons need root.");
        Array.ForEach(["slurmctld", "slurmd", "sbatch"], program => Require.Tool(program));

        // The daemons bind to whatever the host's own name stands for.
        var addresses = File.ReadLines("/etc/hosts")
            .Select(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
            .Where(words => words.Contains(Dns.GetHostName()))
            .Select(words => words[0])
            .Distinct();
        Skip.IfNot(
            addresses.ToList() is [['1', '2', '7', '.', ..]],
            "In /etc/hosts the host's name is not a loopback address, so Slurm would listen beyond loopback."
        );
    }

    public string Run(string program, params string[] arguments) =>
        ChildProcess.Finish(Start(program, arguments)).Output.Trim();

    public void Dispose()
    {
        try
        {
            Run("scancel", "--user=root");
            CampaignTool.WaitUntil(() => Run("squeue", "--noheader").Length == 0, "the queue was empty");
        }
        finally
        {
            Stop();
        }
    }

    private static int[] FreePorts()
    {
        using TcpListener one = new(IPAddress.Loopback, 0),
            other = new(IPAddress.Loopback, 0);
        one.Start();
        other.Start();
        return [((IPEndPoint)one.LocalEndpoint).Port, ((IPEndPoint)other.LocalEndpoint).Port];
    }

    private Process Start(string program, params string[] arguments) =>
        ChildProcess.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = folder.Root,
                Environment = { ["SLURM_CONF"] = Configuration },
            }
        );

    private void Stop()
    {
        foreach (var daemon in daemons)
        {
            daemon.Kill(entireProcessTree: true);
            daemon.WaitForExit(TimeSpan.FromSeconds(30));
            daemon.Dispose();
        }

        folder.Dispose();
    }
}
