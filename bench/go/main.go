// Command bench runs a workload in Go, and prints the nanoseconds that one
// operation takes. It mirrors ../contenders/lazychan.ts and ../sampling.ts.
//
// Usage: bench WORKLOAD N DURATION. With no arguments, it lists the workloads.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"sync"
	"time"
)

const (
	pending = 100_000
	timeout = 3 * time.Minute
)

// The operations in one sample.
var n int

var workloads = map[string]func(){
	"timeoutLoop":  timeoutLoop,
	"requestReply": requestReply,
	"dropTimer":    dropTimer,
	"selectFour":   selectFour,
	"buffered":     func() { checkSum(consume(filled(100, n), n), 1) },
	"unbuffered":   func() { checkSum(consume(filled(0, n), n), 1) },
	"reset":        resets(),
	"afterFunc":    afterFunc,
	"sleeps":       sleeps,
	"manyToMany":   manyToMany,
	"selectSend":   selectSend,
}

func main() {
	if len(os.Args) < 4 {
		for name := range workloads {
			fmt.Println(name)
		}
		return
	}
	runtime.GOMAXPROCS(1)
	run := workloads[os.Args[1]]
	n, _ = strconv.Atoi(os.Args[2])
	span, _ := time.ParseDuration(os.Args[3])
	if run == nil || n <= 0 || span <= 0 {
		log.Fatal("usage: bench WORKLOAD N DURATION")
	}
	run()
	measure(run, span/2)
	fmt.Println(measure(run, span))
}

// measure gives the mean of the samples that fill span, five at least.
func measure(run func(), span time.Duration) float64 {
	start, samples := time.Now(), 0
	for ; samples < 5 || time.Since(start) < span; samples++ {
		run()
	}
	return float64(time.Since(start)) / float64(samples*n)
}

func check(ok bool) {
	if !ok {
		log.Fatal("a workload got a wrong result")
	}
}

func checkSum(sum, senders int) { check(sum == n*(n/senders-1)/2) }

func produce(c chan<- int, count int) {
	for i := range count {
		c <- i
	}
}

func consume(c <-chan int, count int) (sum int) {
	for range count {
		sum += <-c
	}
	return sum
}

func filled(capacity, count int) <-chan int {
	c := make(chan int, capacity)
	go produce(c, count)
	return c
}

func timedRecv(c <-chan int) int {
	select {
	case value := <-c:
		return value
	case <-time.After(timeout):
		return -1
	}
}

func timeoutLoop() {
	c, sum := filled(100, n), 0
	for range n {
		sum += timedRecv(c)
	}
	checkSum(sum, 1)
}

func requestReply() {
	requests, replies, sum := make(chan int), make(chan int), 0
	go func() {
		for range n {
			replies <- timedRecv(requests)
		}
	}()
	for i := range n {
		requests <- i
		sum += timedRecv(replies)
	}
	checkSum(sum, 1)
}

func dropTimer() {
	due := 0
	for range n {
		select {
		case <-time.After(50 * time.Millisecond):
			due++
		default:
		}
	}
	check(due < 10)
}

func selectFour() {
	a, b, c, d := filled(100, n/4), filled(100, n/4), filled(100, n/4), filled(100, n/4)
	sum := 0
	for range n {
		select {
		case value := <-a:
			sum += value
		case value := <-b:
			sum += value
		case value := <-c:
			sum += value
		case value := <-d:
			sum += value
		}
	}
	checkSum(sum, 4)
}

var random = rand.New(rand.NewPCG(1, 1))

func someDelay() time.Duration {
	return timeout + time.Duration(random.IntN(1000))*time.Second
}

// resets sets its timers up at its first call. Each has a goroutine blocked on it.
func resets() func() {
	setUp := sync.OnceValue(func() []*time.Timer {
		var blocked sync.WaitGroup
		blocked.Add(pending)
		timers := make([]*time.Timer, pending)
		for i := range timers {
			timers[i] = time.NewTimer(someDelay())
			go func() {
				blocked.Done()
				<-timers[i].C
			}()
		}
		blocked.Wait()
		return timers
	})
	return func() {
		timers := setUp()
		for range n {
			check(timers[random.IntN(pending)].Reset(someDelay()))
		}
	}
}

func afterFunc() {
	for range n {
		check(time.AfterFunc(5*time.Second, func() {}).Stop())
	}
}

func sleeps() {
	done := make(chan int, n)
	for i := range n {
		go func() {
			time.Sleep(time.Duration(1+i%10) * time.Millisecond)
			done <- i
		}()
	}
	checkSum(consume(done, n), 1)
}

func manyToMany() {
	c, sums := make(chan int, 100), make(chan int)
	for range 100 {
		go produce(c, n/100)
		go func() { sums <- consume(c, n/100) }()
	}
	checkSum(consume(sums, 100), 100)
}

func selectSend() {
	a, b, sums := make(chan int, 100), make(chan int, 100), make(chan int)
	for _, c := range []chan int{a, b} {
		go func() {
			sum := 0
			for value := range c {
				sum += value
			}
			sums <- sum
		}()
	}
	for i := range n {
		select {
		case a <- i:
		case b <- i:
		}
	}
	close(a)
	close(b)
	checkSum(consume(sums, 2), 1)
}
