using WeakStress.Base;
using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Campaigns.Slurm;

namespace WeakStress.Cli.Tests.Campaigns;

public sealed class PlanTests : IDisposable
{
    private const string OneRun = "[[run]]\ntests = [\"SB\"]\n";

    private readonly TempFolder folder = new();

    public static TheoryData<string, string> FaultyPlans =>
        new()
        {
            { OneRun, "the key \"devices\" is missing" },
            { "devices = [\"cpu\"]", "nothing to do" },
            { "devices = []\n" + OneRun, "plan.toml:1:11: devices: the list is empty" },
            { "devices = [\"metal\"]\n" + OneRun, "devices[0]: expected one of cpu, sim" },
            { "devices = [\"cpu\", \"CPU\"]\n" + OneRun, "devices[1]: the name \"cpu\" is given twice" },
            {
                "devices = [\"cpu\"]\nenvironments = [\"sys-str\"]\n" + OneRun,
                "plan.toml:2:17: environments[0]: expected one of no-str-"
            },
            {
                "devices = [\"cpu\"]\nenvironments = [{ name = \"b\", buffer = 2 }]\n" + OneRun,
                "buffer: expected a probability"
            },
            {
                "devices = [\"cpu\"]\nenvironments = [{ name = \"b\", buffer = 0.5 }]\n" + OneRun,
                "litmus tests cannot have"
            },
            {
                "devices = [\"cpu\"]\nenvironments = [{ name = \"b\", profile = \"none.json\" }]\n" + OneRun,
                "none.json: no such file"
            },
            { "devices = [\"cpu\"]\n" + OneRun + "tmie = \"1s\"", "run[0].tmie: unknown key" },
            {
                "devices = [\"cpu\"]\n" + OneRun + "time = \"soon\"",
                "plan.toml:4:8: run[0].time: 'soon' is not a time"
            },
            { "devices = [\"cpu\"]\n" + OneRun + "devices = [\"sim\"]", "expected one of the plan's devices" },
            { "devices = [\"cpu\"]\n" + OneRun + "options = [\"--out=/\"]", "--out is for the campaign to set" },
            { "devices = [\"cpu\"]\n" + OneRun + "options = [\"--model=arm\"]", "write --model as the key \"model\"" },
            { "devices = [\"cpu\"]\n" + OneRun + "model = \"arm\"", "run[0].model" },
            { "devices = [\"cpu\"]\n[[run]]\ntests = [\"SB\", \"SB.litmus\"]", "tests[1]: " },
            { "devices = [\"cpu\"]\n[[run]]\ntests = [\"broken.litmus\"]", "broken.litmus:1" },
            { "devices = [\"cpu\"]\n[[hunt]]\napps = [\"gone.toml\"]", "gone.toml: no such file" },
            { "devices = [\"cpu\"]\n[[hunt]]\napps = [\"dot\"]\ndefines = [\"1 2\"]", "expected NAME or NAME=VALUE" },
            { "devices = [\"cpu\"]\n[[hunt]]\napps = [\"dot\"]\nstrict = true", "strict is for sim" },
            { "devices = [\"sim\"]\n[tune]", "needs a device other than sim" },
            { "devices = [\"cpu\"]\n[[tune]]\n[[tune]]\ntime = 5", "cpu is tuned twice" },
            {
                "devices = [\"cpu\", \"sim\", \"cuda\"]\nrepeats = 1000\n[[run]]\ntests = \"litmus\"",
                "the limit is 100,000"
            },
            { "devices = [\"cpu\"]\n" + OneRun + "[slurm]\ntime = 30", "a time with its unit" },
            {
                "devices = [\"cpu\"]\n" + OneRun + "[slurm]\noptions = [\"--array=1\"]",
                "--array is for the campaign to set"
            },
        };

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Sections_are_multiplied_out_with_each_tuning_first()
    {
        var cells = Read(
            """
            devices = ["opencl:1", "sim"]
            environments = ["sys-str+", "untuned", { name = "buffered", buffer = 0.25 }]
            repeats = 2
            [[run]]
            tests = ["SB", "too-weak", "SB"]
            time = "1m"
            [tune]
            """
        ).Cells;

        Assert.Equal(1 + (2 * 2 * 6 * 2), cells.Length);
        Assert.Equal<string>(["tune", "--device", "opencl:1"], cells[0].Arguments);
        Assert.Equal<string>(
            ["run", "SB", "--device", "opencl:1", "--stress", "sys", "--shuffle", "--time", "60s"],
            cells[1].Arguments
        );
        Assert.All(cells[1..], cell =>
            Assert.Equal(
                cell.Place is { Device: "opencl:1", Environment: "sys-str+" } ? cells[0].Id : null,
                cell.Tuning
            )
        );
    }

    [Fact]
    public void A_cell_keeps_its_id_until_its_arguments_or_its_files_change()
    {
        var test = File.ReadAllText(Tool.Litmus("SB"));
        folder.Write("mine.litmus", test);
        var first = IdOf("time = 60");

        Assert.Equal(first, IdOf("time = \"1m\"\n[[run]]\ntests = \"MP\"\n[slurm]\npartition = \"other\""));
        Assert.NotEqual(first, IdOf("time = 61"));
        folder.Write("mine.litmus", test + "\n");
        Assert.NotEqual(first, IdOf("time = 60"));

        string IdOf(string rest) => Read($"devices = \"cpu\"\n[[run]]\ntests = \"mine.litmus\"\n{rest}").Cells[0].Id;
    }

    [Theory]
    [MemberData(nameof(FaultyPlans))]
    public void A_faulty_plan_is_refused_with_its_place_and_cause(string plan, string message)
    {
        folder.Write("broken.litmus", "not a test");
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(plan)).Message);
    }

    [Fact]
    public void A_job_array_takes_its_resources_from_the_plan_and_the_device()
    {
        var plan = Read(
            """
            devices = ["cpu", { name = "a100", device = "cuda", slurm = { gres = "gpu:a100:1", time = "1-02:00:00", max_parallel = 4 } }]
            [[run]]
            tests = ["too-weak"]
            time = "10m"
            [slurm]
            partition = "night"
            gres = "gpu:1"
            max_tasks = 2
            """
        );
        var arrays = plan
            .Devices.Select(device => new JobArray(
                device,
                [.. plan.Cells.Where(cell => cell.Place.Device == device.Name)]
            ))
            .ToList();

        Assert.Equal(
            "--array=0-1 --nodes=1 --ntasks=1 --time=51 --exclusive --gres=gpu:1 --partition=night",
            string.Join(' ', arrays[0].Options())
        );
        Assert.Equal(
            "--array=0-1%4 --nodes=1 --ntasks=1 --time=1560 --gres=gpu:a100:1 --partition=night",
            string.Join(' ', arrays[1].Options())
        );
        Assert.Equal(
            plan.Cells.Select(cell => cell.Id).Order(),
            arrays.SelectMany(array => array.Tasks).SelectMany(task => task).Select(cell => cell.Id).Order()
        );
    }

    [Fact]
    public void A_time_limit_that_would_end_a_task_early_is_refused()
    {
        var plan = Read("devices = \"cpu\"\n" + OneRun + "time = \"1h\"\n[slurm]\ntime = \"30m\"");
        Assert.Contains(
            "plan.toml:6:8: slurm.time: a task on cpu has 3,600 s",
            Assert.Throws<InputException>(() => new JobArray(plan.Devices[0], plan.Cells)).Message
        );
    }

    private Plan Read(string text) => Plan.Read(folder.Write("plan.toml", text), _ => null);
}
