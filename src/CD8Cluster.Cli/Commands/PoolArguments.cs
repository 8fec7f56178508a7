using System.CommandLine;
using CD8Cluster.Actors;

namespace CD8Cluster.Cli.Commands;

/// <summary>The options of every command that runs jobs or talks to a cluster.</summary>
internal sealed class PoolArguments
{
    private readonly Option<int?> threads = new("--threads")
    {
        HelpName = "N",
        Description = "Worker threads in this process. The default is one for each core.",
    };
    private readonly Option<string?> listen = new("--listen")
    {
        HelpName = "HOST:PORT",
        Description = "Let workers join at this address. Port 0 picks a free one. With --threads 0, only coordinate.",
    };
    private readonly Option<string?> advertise = new("--advertise")
    {
        HelpName = "HOST:PORT",
        Description = "The address that other nodes dial, if it is not the one listened on (NAT, containers, 0.0.0.0).",
    };
    private readonly Option<string?> certs = new("--certs")
    {
        HelpName = "DIR",
        Description = "Use mutual TLS with the certificates that `cd8 certs DIR` made.",
    };
    private readonly Option<bool> insecure = new("--insecure")
    {
        Description =
            "Allow a cluster beyond loopback without TLS. Anyone who can reach it can read the data and forge results.",
    };
    private readonly Option<string?> config = new("--cluster-config")
    {
        HelpName = "FILE",
        Description = "HOCON that overrides the built-in cluster settings.",
    };
    private readonly Option<int?> blockSize = new("--block-size")
    {
        HelpName = "N",
        Description = "Draws in each block of work. The default follows measured speed. It never changes a result.",
    };

    public void AddTo(Command command)
    {
        Add(command, threads, listen, advertise, certs, insecure, config, blockSize);
        DriverArguments.AddTo(command);
    }

    public void AddToWorker(Command command)
    {
        listen.Description =
            "Hold this address, and show it in the coordinator's log. It is not needed: nobody dials a worker.";
        advertise.Description = "Show this as the worker's address in the coordinator's log.";
        Add(command, threads, listen, advertise, certs, insecure, config);
    }

    public void AddToClient(Command command) => Add(command, certs, insecure, config);

    public PoolOptions Read(ParseResult parsed)
    {
        PoolOptions options = ReadValues(parsed, leastThreads: 0);
        if (options.Listen is not null)
        {
            return options;
        }

        if (options.Threads == 0)
        {
            throw new BadInputException(
                "--threads 0 leaves nobody to do the work. "
                    + "Give 1 or more, or add --listen HOST:PORT so that workers can join."
            );
        }

        if (
            Array.Find<Option>([advertise, certs, insecure, config], option =>
                parsed.GetResult(option) is { Implicit: false }
            ) is
            { } idle
        )
        {
            throw new BadInputException(
                $"{idle.Name} does nothing without --listen. "
                    + $"Add --listen HOST:PORT so that workers can join, or leave {idle.Name} out."
            );
        }

        return options;
    }

    /// <summary>For a command that joins a coordinator, and so needs no --listen.</summary>
    public PoolOptions ReadForJoining(ParseResult parsed) => ReadValues(parsed, leastThreads: 1);

    private static void Add(Command command, params Option[] options) => Array.ForEach(options, command.Options.Add);

    private PoolOptions ReadValues(ParseResult parsed, int leastThreads) =>
        new()
        {
            Threads = Within(parsed, threads, leastThreads, PoolOptions.MaxThreads) ?? Environment.ProcessorCount,
            Listen = parsed.GetValue(listen),
            Advertise = parsed.GetValue(advertise),
            CertsFolder = parsed.GetValue(certs),
            Insecure = parsed.GetValue(insecure),
            ConfigFile = parsed.GetValue(config),
            BlockSize = Within(parsed, blockSize, 1, PoolOptions.MaxBlockSize),
        };

    public static int? Within(ParseResult parsed, Option<int?> option, int least, int max)
    {
        int? value = parsed.GetValue(option);
        if (value < least || value > max)
        {
            throw new BadInputException($"{option.Name} is {value}, but must be from {least} to {max}.");
        }

        return value;
    }
}
