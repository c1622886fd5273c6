using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// The kernel that runs a test's instances. Blocks form teams. Each round, a team meets and runs a burst of fresh instances,
/// each block playing one group of the test's threads. A team with fewer blocks than the test has groups takes turns.
/// </summary>
internal sealed class TestKernel
{
    private const int SharedWindow = 256;

    private readonly KernelBuilder k = new();
    private readonly LitmusTest test;
    private readonly Seating seating;
    private readonly OutcomeColumns columns;
    private readonly InstanceAddresses addresses;
    private readonly bool hasNamedBarriers;
    private readonly Meeting meeting = new();
    private readonly Variable teamSize = new(ScalarType.I32, "teamSize");
    private readonly Variable rounds = new(ScalarType.I32, "rounds");
    private readonly Variable turns = new(ScalarType.I32, "turns");
    private readonly Variable burst = new(ScalarType.I32, "burst");
    private readonly Variable played = new(ScalarType.I32, "played");
    private readonly Variable schedule = new(ScalarType.I32, "schedule");
    private readonly Variable twist = new(ScalarType.I32, "twist");
    private readonly Variable spinsLeft = new(ScalarType.I32, "spinsLeft");
    private readonly Variable zero = new(ScalarType.I32, "zero");

    /// <param name="beforeMeeting">Adds what each testing thread does before a meeting.</param>
    /// <param name="afterMeeting">Adds what it does between the meeting and its burst.</param>
    public TestKernel(
        LitmusTest test,
        Seating seating,
        OutcomeColumns columns,
        InstanceAddresses addresses,
        Action<KernelBuilder> beforeMeeting,
        Action<KernelBuilder> afterMeeting,
        bool hasNamedBarriers
    )
    {
        this.hasNamedBarriers = hasNamedBarriers;
        (this.test, this.seating, this.columns, this.addresses) = (test, seating, columns, addresses);
        var team = k.Let("team", Builtin.BlockIndex.DivUnsigned(teamSize));
        var seat = k.Let("seat", Builtin.BlockIndex.RemUnsigned(teamSize));
        var needsBarrier = !addresses.Shared.IsEmpty || seating.BlockSize > seating.SubgroupSize;
        k.For("round", 0, rounds, round =>
        {
            var window = k.Let(
                "window",
                ((round * Builtin.BlockCount.DivUnsigned(teamSize)) + team) * (addresses.WindowMask + 1)
            );
            k.For("turn", 0, turns, turn =>
            {
                var row = ((round + team) & (Schedule.Rows - 1)) * turns;
                var group = k.Load("group", schedule + ((((row + turn) * teamSize) + seat) * 4), Access.Global);
                PrepareShared();

                // A driver that runs branches under a mask, as lavapipe does, would start each group later than the one before.
                // So each has its own meeting, unless that would put a barrier in a branch.
                k.AddRange(needsBarrier ? k.Capture(LineUp) : []);
                foreach (var (number, roles) in seating.Groups.Index())
                {
                    k.If(group.Is(number), () =>
                    {
                        k.AddRange(needsBarrier ? [] : k.Capture(LineUp));
                        Play(number, roles, window);
                    });
                }

                k.AddRange(needsBarrier ? [] : k.Capture(() => k.If(group >= seating.Groups.Length, Meet)));
                KeepShared(group, window);
            });
        });
        meeting.Report(k);

        Kernel = k.Build(test.Name, seating.BlockSize, addresses.Shared.Length * SharedSlots * 4) with
        {
            Parameters =
            [
                teamSize,
                rounds,
                turns,
                burst,
                played,
                schedule,
                twist,
                spinsLeft,
                zero,
                .. meeting.Parameters,
                .. addresses.Parameters,
            ],
        };

        void Meet() => k.If(Builtin.ThreadIndex.Is(0) & teamSize > 1, () => meeting.Attend(k, team, teamSize));

        void LineUp()
        {
            beforeMeeting(k);
            Meet();
            if (needsBarrier)
            {
                k.Barrier(addresses.Shared.IsEmpty ? Spaces.None : Spaces.Shared);
            }

            afterMeeting(k);
        }
    }

    public Kernel Kernel { get; }

    /// <summary>The longest burst whose shared locations fit.</summary>
    public int MostBurst => addresses.Shared.IsEmpty ? int.MaxValue : SharedSlots / seating.Lanes;

    private int SharedSlots => Math.Max(SharedWindow, seating.Lanes);

    /// <param name="twistBy">An even number that pairs each subgroup's lanes with other lanes of its partners; 0 pairs like with like.</param>
    public void Bind(Arguments arguments, LaunchShape shape, int scheduleAddress, int meetingsAddress, int twistBy)
    {
        arguments.Set(teamSize, shape.TeamSize);
        arguments.Set(rounds, shape.Rounds);
        arguments.Set(turns, shape.Turns);
        arguments.Set(burst, shape.Burst);
        arguments.Set(played, shape.PlaysOneInstance ? 1 : shape.Window);
        arguments.Set(schedule, scheduleAddress);
        arguments.Set(twist, twistBy);
        arguments.Set(spinsLeft, shape.SpinBudget);
        arguments.Set(zero, 0);
        meeting.Bind(arguments, meetingsAddress, shape);
    }

    private void Play(int groupNumber, ImmutableArray<Role> roles, Expr window)
    {
        var players = roles
            .Select(role =>
                (
                    Role: role,
                    Code: new RoleCode(k, test, test.Threads[role.Thread], spinsLeft, zero),
                    First: k.Let("first", window + LaneOf(role))
                )
            )
            .ToList();
        var plan = new BarrierPlan(test, roles, hasNamedBarriers);
        if (plan.Form != BarrierForm.WholeBlock)
        {
            var play = new PartialBarrierPlay(k, plan, seating.Lanes, window + played);
            List<PartialBarrierPlay.Player> parts =
            [
                .. players.Select(player => new PartialBarrierPlay.Player(
                    player.First,
                    player.Code.Barriers,
                    build => As(player.Role, build),
                    (instance, phase) =>
                        RunPhase(
                            player.Role,
                            player.Code,
                            addresses.Of(k, instance),
                            phase,
                            plan.Form == BarrierForm.Staged
                        )
                )),
            ];
            k.For("step", 0, burst, step => play.Step(parts, step));
            return;
        }

        var barriers = players[0].Code.Barriers.Length;
        if (barriers == 0)
        {
            // With no barrier to share, each role has a tight loop of its own.
            players.ForEach(player =>
                As(player.Role, () =>
                    addresses.Walk(k, player.First, window + played, seating.Lanes, places =>
                        RunPhase(player.Role, player.Code, places, 0)
                    )
                )
            );
            return;
        }

        k.For("step", 0, burst, step =>
        {
            for (var phase = 0; phase <= barriers; phase++)
            {
                players.ForEach(player =>
                    As(player.Role, () =>
                        k.If(player.First < window + played, () =>
                            RunPhase(
                                player.Role,
                                player.Code,
                                addresses.Of(k, player.First + (step * seating.Lanes)),
                                phase
                            )
                        )
                    )
                );
                if (phase < barriers)
                {
                    var met = players.Select(player => player.Code.Barriers[phase]).ToList();
                    var spaces = met.Aggregate(Spaces.None, (all, barrier) =>
                        all | (barrier.Semantics.Order > Order.Relaxed ? barrier.Semantics.Spaces : Spaces.None)
                    );
                    k.Add(new Ir.Barrier(spaces) { Site = met[0].Site });
                }
            }
        });

        Expr LaneOf(Role role)
        {
            var partner = (groupNumber * seating.Subgroups) + role.Subgroup;
            return seating.Lanes == 1 ? 0 : (seating.Lane * ((partner * twist) + 1)) & (seating.Lanes - 1);
        }
    }

    private void RunPhase(Role role, RoleCode code, InstancePlaces places, int phase, bool isStaged = false)
    {
        var observed = columns.Observables.Index().Where(column => column.Item.Thread == role.Thread).ToList();
        if (phase == 0)
        {
            code.Begin(
                location =>
                    location.Space == Space.Global
                        ? places.OfGlobal(location)
                        : SharedAddress(location, places.Instance & addresses.WindowMask),
                observed.Select(column => column.Item.Name)
            );
        }

        code.RunPhase(phase, isStaged);
        if (phase == code.Barriers.Length)
        {
            observed.ForEach(column =>
                k.Store(places.OfResult(column.Index), code.Register(column.Item.Name), Access.Global)
            );
            if (columns.GaveUpColumn(role.Thread) is { } flag)
            {
                k.Store(places.OfResult(flag), code.GaveUp, Access.Global);
            }
        }
    }

    private void As(Role role, Action play)
    {
        if (seating.Plays(role) is { } plays)
        {
            k.If(plays, play);
        }
        else
        {
            play();
        }
    }

    private Expr SharedAddress(Location location, Expr slot) =>
        (addresses.Shared.IndexOf(location) * SharedSlots * 4) + (slot * 4);

    private void ForEachSharedSlot(Action<Variable> visit) =>
        k.For("slot", Builtin.ThreadIndex, addresses.WindowMask + 1, seating.BlockSize, visit);

    private void PrepareShared()
    {
        if (!addresses.Shared.IsEmpty)
        {
            ForEachSharedSlot(slot =>
            {
                foreach (var location in addresses.Shared)
                {
                    k.Store(SharedAddress(location, slot), location.Initial, Access.Shared);
                }
            });
        }
    }

    // Shared memory dies with the turn, so its last values go to the results. Each slot is read by the thread that next resets it.
    private void KeepShared(Expr group, Expr window)
    {
        if (addresses.Shared.IsEmpty)
        {
            return;
        }

        k.Barrier(Spaces.Shared);
        foreach (var (column, observable) in columns.Observables.Index())
        {
            if (observable.Thread is null && test.Resolve(observable.Name) is { Space: Space.Shared } location)
            {
                var owner = seating
                    .Groups.Index()
                    .FirstOrDefault(candidate => HardwareSupport.Uses(test, candidate.Item, location))
                    .Index;
                k.If(group.Is(owner), () =>
                    ForEachSharedSlot(slot =>
                        k.Store(
                            addresses.OfResult(column, window + slot),
                            k.Load("last", SharedAddress(location, slot), Access.Shared),
                            Access.Global
                        )
                    )
                );
            }
        }
    }
}
