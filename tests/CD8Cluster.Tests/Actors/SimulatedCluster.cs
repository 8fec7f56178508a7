using Akka.Actor;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Remote;
using CD8Cluster.Actors.Scheduling;
using CD8Cluster.Actors.Wire;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Models;
using Google.Protobuf;

namespace CD8Cluster.Tests.Actors;

/// <summary>
/// The product's scheduler, roster, links, codecs and aggregation under a simulated clock, network and workers, all
/// driven by one seed. Connections stall and break; workers die, pause and leave; the coordinator crashes.
/// </summary>
internal sealed class SimulatedCluster
{
    private const int PieceBytes = 512;
    private const double SilenceSeconds = 10;
    private const double HeartbeatSeconds = 0.5;
    private const double FaultySeconds = 60;
    private const double LimitSeconds = 3000;

    private readonly Random random;
    private readonly PriorityQueue<Action, (double, long)> agenda = new();
    private readonly Dictionary<Address, Worker> workers = [];
    private readonly double breakRate;
    private readonly double lateRate;
    private readonly double drawSeconds;
    private Coordinator coordinator;
    private double now;
    private long order;
    private int lastPort;

    public SimulatedCluster(int seed)
    {
        random = new(seed);
        breakRate = Pick(0, 0.002, 0.01);
        lateRate = Pick(0, 0.02, 0.1);
        drawSeconds = Pick(1e-3, 1e-2, 5e-2);
        Jobs = [.. Enumerable.Range(0, random.Next(1, 4)).Select(i => (NewJob(i), new MemoryLog()))];
        coordinator = new(this);
    }

    public (Job Job, MemoryLog Log)[] Jobs { get; }

    /// <summary>What happened, so that a test can show that the faults were really met.</summary>
    public Dictionary<string, int> Tally { get; } = [];

    public void Run()
    {
        for (int i = random.Next(1, 5); i > 0; i--)
        {
            StartWorker();
        }

        for (double at = 0; at < FaultySeconds; at += random.NextDouble() * 6)
        {
            After(at, Fault);
        }

        while (!Jobs.All(job => job.Job.IsDone(job.Log.Flushed)))
        {
            Assert.True(
                agenda.TryDequeue(out Action? action, out (double Time, long) when) && when.Time < LimitSeconds,
                "The jobs never finished."
            );
            now = when.Time;
            action();
        }
    }

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];

    private void Count(string what) => Tally[what] = Tally.GetValueOrDefault(what) + 1;

    private Job NewJob(int index)
    {
        int oneIn = Pick(1, 7, 60);
        int draws = random.Next(1, 1500);
        Job job =
            random.Next(2) == 0
                ? FakeCatalog.Job(draws, oneIn: oneIn)
                : FakeCatalog.Job(Pick(long.MaxValue, draws), 1 + (draws / oneIn), oneIn);
        return job with { Name = $"model{index}/job", Study = new(new byte[Pick(1, 3000)]) };
    }

    private void After(double seconds, Action action) => agenda.Enqueue(action, (now + seconds, order++));

    private void Every(double seconds, Func<bool> isAlive, Action action) => After(seconds, () =>
        {
            if (isAlive())
            {
                action();
                Every(seconds, isAlive, action);
            }
        });

    private void StartWorker() => After(random.NextDouble() * 2, () =>
        {
            var worker = new Worker(this, new("akka.tcp", "cd8", "worker", ++lastPort));
            workers[worker.Address] = worker;
        });

    private void Fault()
    {
        Worker[] all = [.. workers.Values];
        Worker[] victims = all.Length == 0 || random.Next(4) == 0 ? all : [Pick(all)];
        string fault = Pick("kill", "pause", "leave", "join", "crash");
        Count(fault);
        switch (fault)
        {
            case "kill":
                Array.ForEach(victims, worker => worker.Restart());
                break;
            case "pause":
                Array.ForEach(victims, worker => worker.PausedUntil = now + (random.NextDouble() * 20));
                break;
            case "leave":
                Array.ForEach(victims, worker => worker.Leave());
                break;
            case "join":
                StartWorker();
                break;
            default:
                Array.ForEach(Jobs, job => job.Log.Crash());
                coordinator = new(this);
                Array.ForEach(all, worker => worker.Connection.Break());
                break;
        }
    }

    /// <summary>
    /// As Akka's: packets keep their order until it breaks, and each end then hears of that in its own time.
    /// </summary>
    private sealed class Connection(SimulatedCluster world, Worker worker)
    {
        private readonly Coordinator coordinator = world.coordinator;
        private double lastArrival;
        private bool isBroken;

        public void ToWorker(Packet packet) => Transmit(packet, worker.Receive);

        public void ToCoordinator(Packet packet) =>
            Transmit(packet, copy => coordinator.Post(() => coordinator.Roster.Receive(worker.Address, copy)));

        public void Break()
        {
            isBroken = true;
            double queued = Math.Max(0, lastArrival - world.now);
            world.After(queued + world.Pick(0.01, SilenceSeconds), worker.Restart);
            coordinator.Post(queued + world.Pick(0.01, SilenceSeconds), () =>
                coordinator.Roster.Drop(worker.Address, "closed")
            );
        }

        private void Transmit(Packet packet, Action<Packet> deliver)
        {
            if (!isBroken && world.now < FaultySeconds && world.random.NextDouble() < world.breakRate)
            {
                world.Count("broken");
                Break();
            }

            if (!isBroken)
            {
                bool isLate = world.random.NextDouble() < world.lateRate;
                world.Count(isLate ? "late" : "prompt");
                lastArrival = Math.Max(
                    lastArrival + 1e-6,
                    world.now + (isLate ? world.random.NextDouble() * 2 : 0.002)
                );
                byte[] bytes = packet.ToByteArray();
                world.After(lastArrival - world.now, () => deliver(Packet.Parser.ParseFrom(bytes)));
            }
        }
    }

    private sealed class Coordinator : ISchedulerOutput, IRosterOutput
    {
        private readonly SimulatedCluster world;
        private readonly Scheduler scheduler;
        private readonly Dictionary<long, Aggregation> running = [];

        public Coordinator(SimulatedCluster world)
        {
            this.world = world;
            scheduler = new(this, world.Pick<int?>(null, null, 5, 200), maxHeldBytes: world.Pick(1, 4000, 1 << 20));
            Roster = new(this, new HeardEvents(), PieceBytes);
            foreach (
                (int id, (Job job, MemoryLog log)) in world
                    .Jobs.Index()
                    .Where(entry => !entry.Item.Job.IsDone(entry.Item.Log.Progress))
            )
            {
                running[id] = new(job, log);
                Post(() => scheduler.StartJob(id, job, log.Progress, world.now));
            }

            world.Every(0.1, IsAlive, () => scheduler.Tick(world.now));

            world.Every(1, IsAlive, () => running.Values.ToList().ForEach(aggregation => aggregation.Flush()));
        }

        public Roster Roster { get; }

        public void Send(long nodeId, Order order) => Post(() => Roster.Send(nodeId, order));

        // The aggregator is slow at times, as a disk is.
        public void Fold(long jobId, Block block) => Post(world.Pick(0, 0, 0, 0.3), () =>
            {
                if (running.TryGetValue(jobId, out Aggregation? aggregation))
                {
                    long released = aggregation.Add(block);
                    scheduler.Folded(jobId, released, world.now);
                    if (aggregation.IsDone)
                    {
                        aggregation.Flush();
                        running.Remove(jobId);
                        scheduler.EndJob(jobId, world.now);
                    }
                }
            });

        public void Fail(long jobId, Exception cause) => Assert.Fail(cause.Message);

        public void CompareProbe(string worker, Job job, ulong bits) => world.Count("probe");

        public void Emit(RunEvent happened) => Assert.Fail(happened.Text);

        public void Send(Address worker, Packet packet) =>
            world.workers.GetValueOrDefault(worker)?.Connection.ToWorker(packet);

        public void Down(Address worker) => world.Count("down");

        public void Joined(long nodeId, string name, int threads) =>
            Post(() => scheduler.AddNode(nodeId, name, threads, isLocal: false, world.now));

        public void Lost(long nodeId) => Post(() => scheduler.RemoveNode(nodeId, world.now));

        public void Reported(long nodeId, Report report) => Post(() => scheduler.Receive(nodeId, report, world.now));

        private bool IsAlive() => world.coordinator == this;

        public void Post(Action action) => Post(0, action);

        public void Post(double delay, Action action) => world.After(delay, () =>
            {
                if (IsAlive())
                {
                    action();
                }
            });
    }

    private sealed class Worker
    {
        private readonly SimulatedCluster world;
        private readonly WorkerEnd end;
        private readonly Dictionary<long, Blob> stages = [];
        private readonly Queue<Packet> unread = [];
        private readonly ulong session;
        private readonly int threads;
        private readonly double slowness;
        private bool isWelcomed;
        private double busyUntil;

        public Worker(SimulatedCluster world, Address address)
        {
            this.world = world;
            Address = address;
            Connection = new(world, this);
            session = (ulong)world.random.NextInt64();
            threads = world.Pick(1, 2, 8);
            slowness = world.Pick(1, 1, 3, 30);
            end = new(frame => Send(new() { Frame = frame }), PieceBytes);
            world.Every(HeartbeatSeconds, IsAlive, Beat);
        }

        public Address Address { get; }

        public Connection Connection { get; }

        public double PausedUntil { get; set; }

        public void Restart()
        {
            if (world.workers.Remove(Address))
            {
                Connection.Break();
                world.StartWorker();
            }
        }

        public void Leave()
        {
            Send(new() { Goodbye = new() { Reason = "it was stopped" } });
            Restart();
        }

        public void Receive(Packet packet)
        {
            unread.Enqueue(packet);
            WhenAwake(0, () => Read(unread.Dequeue()));
        }

        private void Read(Packet packet)
        {
            if (packet.Goodbye is not null)
            {
                Assert.DoesNotContain("protocol", packet.Goodbye.Reason, StringComparison.Ordinal);
                Restart();
                return;
            }

            if (!isWelcomed)
            {
                isWelcomed = true;
                world.After(0.01, () => world.coordinator.Roster.MemberJoined(Address));
            }

            if (packet.Frame is { } frame && end.Receive(frame) is { } order)
            {
                Obey(order);
            }
        }

        private bool IsAlive() => world.workers.ContainsKey(Address);

        private void Obey(Order order)
        {
            switch (order)
            {
                case OpenJob open:
                    stages.Add(open.JobId, open.Stage);
                    if (open.Probe)
                    {
                        end.Send(new JobProbed(open.JobId, 7));
                    }

                    break;
                case CloseJob close:
                    Assert.True(stages.Remove(close.JobId));
                    break;
                case RunRange range:
                    Assert.Contains(range.JobId, stages);
                    double seconds = range.Count * world.drawSeconds * slowness;
                    busyUntil = Math.Max(busyUntil, world.now) + (seconds / threads);
                    WhenAwake(busyUntil - world.now, () =>
                        end.Send(
                            stages.TryGetValue(range.JobId, out Blob? stage)
                                ? new RangeDone(
                                    range.LeaseId,
                                    FakeCatalog.Run(stage, range.Start, range.Count),
                                    seconds
                                )
                                : new RangeDropped(range.LeaseId)
                        )
                    );
                    break;
            }
        }

        private void WhenAwake(double delay, Action action) => world.After(delay, () =>
            {
                if (IsAlive() && world.now < PausedUntil)
                {
                    WhenAwake(PausedUntil - world.now + 1e-9, action);
                }
                else if (IsAlive())
                {
                    action();
                }
            });

        private void Beat()
        {
            if (PausedUntil - world.now > SilenceSeconds)
            {
                world.coordinator.Roster.Drop(Address, "unreachable");
            }
            else if (!isWelcomed && world.now >= PausedUntil)
            {
                var hello = new Hello
                {
                    Version = Product.Version,
                    Name = $"{Address.Port}",
                    Threads = threads,
                };
                Send(new() { Hello = hello });
            }
        }

        private void Send(Packet packet)
        {
            packet.Session = session;
            Connection.ToCoordinator(packet);
        }
    }
}
